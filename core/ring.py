"""The ring buffer that holds the latest window, for the features that need all of it at once."""

from myoloop.core.dialect import LANES, Floats, Lanes, inline, kernel, load, store
from myoloop.core.elementary import copy
from myoloop.core.format import Header
from myoloop.core.state import State


@kernel
def append_step(state: State, model: Header) -> None:
    channels, room = model.channels, model.window - state.oldest
    rows = min(model.step, room)
    copy(state.samples, state.ring + state.oldest * channels, rows * channels)
    copy(state.samples + rows * channels, state.ring, (model.step - rows) * channels)
    state.oldest = state.oldest + model.step if model.step < room else model.step - room


@kernel
def gather(state: State, model: Header, channel: int, target: Floats) -> None:
    """Copy the window of the channels from `channel` on into `target` (window, LANES), oldest first."""
    channels, row = model.channels, state.oldest
    for i in range(model.window):
        store(target + i * LANES, LANES, load(state.ring + row * channels + channel, channels - channel))
        row = row + 1 if row + 1 < model.window else 0


@inline
def get_row(rows: Floats, row: int) -> Lanes:
    """One row of a (rows, LANES) array, such as `gather` fills."""
    return load(rows + row * LANES, LANES)


@inline
def put_row(rows: Floats, row: int, value: Lanes) -> None:
    store(rows + row * LANES, LANES, value)
