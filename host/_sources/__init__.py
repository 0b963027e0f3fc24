"""Signal as it arrives: from a sensor, a file or a simulated arm, named by one short address."""

from myoloop.host._sources.addresses import open_source
from myoloop.host._sources.played import ArmSource, FileSource
from myoloop.host._sources.protocol import Block, Health, Source, Steerable

__all__ = ["ArmSource", "Block", "FileSource", "Health", "Source", "Steerable", "open_source"]
