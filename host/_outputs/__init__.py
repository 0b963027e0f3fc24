"""Where decisions go: text, UDP, Lab Streaming Layer and a hand."""

from myoloop.host._outputs.addresses import open_output
from myoloop.host._outputs.protocol import Output

__all__ = ["Output", "open_output"]
