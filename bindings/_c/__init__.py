"""The core as a C library: compiled from the Numba source, with no C compiler."""
