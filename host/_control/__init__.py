"""Decoding while adapting: live, in simulation, from a log and for a device."""

from typing import TYPE_CHECKING

from myoloop._lazy import lazy_names as _lazy_names

if TYPE_CHECKING:
    from myoloop.host._control.device import Device
    from myoloop.host._control.listener import Allowed, Listener, is_listening_address
    from myoloop.host._control.live import POLL_S, Loop
    from myoloop.host._control.play_log import PlayLog
    from myoloop.host._control.replaying import Replay, Step
    from myoloop.host._control.simulation import Simulation, check_awac, simulate
    from myoloop.host._control.timed_context import Context, stamp_from_file
else:
    __getattr__ = _lazy_names(__name__)
