"""Neural networks in torch, for training only: a trained one runs in the core."""
