"""Simulated arms: recordings replayed, a synthetic forearm, and the faults of daily use."""
