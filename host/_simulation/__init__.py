"""A simulated person plays a task, with recorded or synthetic signal, while the model adapts."""

from myoloop.host._simulation.arm import Arm, ReplayedArm
from myoloop.host._simulation.games import TASKS
from myoloop.host._simulation.play import Simulation, simulate
from myoloop.host._simulation.synthetic import SyntheticArm

__all__ = ["TASKS", "Arm", "ReplayedArm", "Simulation", "SyntheticArm", "simulate"]
