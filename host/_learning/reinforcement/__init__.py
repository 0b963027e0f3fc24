"""Fine-tuning a network on played songs by reinforcement learning (Freitag et al. 2025).

Importing this package does not import torch. Training does.
"""
