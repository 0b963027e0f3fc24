"""Fixed-memory kernels, compiled for the host and for microcontrollers. Private: use `myoloop.Decoder`."""

__all__: list[str] = []
