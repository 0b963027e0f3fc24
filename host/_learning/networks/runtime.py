"""The one place that imports torch. Import this module late: it is slow, and fails without the extra."""

from collections.abc import Iterator
from contextlib import contextmanager

from myoloop._errors import MyoloopError

try:
    import torch
except (ImportError, OSError) as error:
    raise MyoloopError(
        f"Training a network needs PyTorch, which could not be loaded ({error}). "
        "Install myoloop's extra `torch`: pip install '.[torch]' in its folder. Running a trained network does not."
    ) from error

__all__ = ["seeded", "torch"]


@contextmanager
def seeded(seed: int, threads: int = 1) -> Iterator[None]:
    """Make the block repeatable, then give the caller back its random state and its number of threads.

    The threads are fixed because the order of a parallel sum, and so its rounding, depends on their number.
    """
    before = torch.get_num_threads()
    torch.set_num_threads(threads)
    try:
        with torch.random.fork_rng(devices=[]), torch.enable_grad():
            torch.default_generator.manual_seed(seed)
            yield
    finally:
        torch.set_num_threads(before)
