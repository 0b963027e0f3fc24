"""Games and tests that give context to adaptation, and simulated people who play them."""

from typing import TYPE_CHECKING

from myoloop._lazy import lazy_names as _lazy_names

__all__ = ["Player", "Setting", "Task", "open_task", "task_names"]

if TYPE_CHECKING:
    from myoloop.host.tasks._exploration import Exploration, Redo
    from myoloop.host.tasks._feedback import COURSES, GESTURES, FeedbackState, FeedbackTraining
    from myoloop.host.tasks._grasping import OwnGraspTransport, ShownTransport
    from myoloop.host.tasks._player import Player
    from myoloop.host.tasks._probability_bars import CONDITIONS
    from myoloop.host.tasks._registry import TASKS, check_can_play, open_task, task_names
    from myoloop.host.tasks._rhythm import RhythmGame
    from myoloop.host.tasks._targets import TARGET_RULES
    from myoloop.host.tasks._task import Setting, Task
    from myoloop.host.tasks._virtual_hand import HandState, VirtualHand
else:
    __getattr__ = _lazy_names(__name__)
