"""Tasks that give context to adaptation: state machines with no I/O and no clock."""

from myoloop.host._tasks.protocol import Command, Task
from myoloop.host._tasks.targets import TARGET_RULES, TargetGame, TargetOutcome, TargetRules, TargetState

__all__ = ["TARGET_RULES", "Command", "TargetGame", "TargetOutcome", "TargetRules", "TargetState", "Task"]
