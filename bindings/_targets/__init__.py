"""The core as machine code for each target: compiled from the Numba source with no C compiler, and run."""
