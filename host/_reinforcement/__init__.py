"""Fine-tuning a network on played songs by reinforcement learning (Freitag et al. 2025).

Importing this package does not import torch. Training does.
"""

from myoloop.host._reinforcement.records import GameRecord, Played, record_game
from myoloop.host._reinforcement.settings import AwacSettings
from myoloop.host._reinforcement.tuning import Tuned, check_can_tune, fine_tune

__all__ = ["AwacSettings", "GameRecord", "Played", "Tuned", "check_can_tune", "fine_tune", "record_game"]
