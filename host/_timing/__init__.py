"""How long a model takes to decide on this machine, and how late a wearer gets the decision."""

from myoloop.host._timing.clock import Latency
from myoloop.host._timing.delay import Delay
from myoloop.host._timing.profile import Profile, Stage, profile
from myoloop.host._timing.workload import Workload

__all__ = ["Delay", "Latency", "Profile", "Stage", "Workload", "profile"]
