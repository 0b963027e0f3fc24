"""The controller, and what drives it: live use, a simulation, a log or a device."""

from typing import TYPE_CHECKING

from myoloop._lazy import lazy_names as _lazy_names

if TYPE_CHECKING:
    from myoloop.host._control.advice import Adviser
    from myoloop.host._control.contexts import open_context
    from myoloop.host._control.controller import Controller
    from myoloop.host._control.device import Device
    from myoloop.host._control.device_fleet import collect, last_heard
    from myoloop.host._control.device_wearer import OtherPersonError
    from myoloop.host._control.live import POLL_S, LiveRun
    from myoloop.host._control.play_log import PlayLog
    from myoloop.host._control.replaying import Replay, Step
    from myoloop.host._control.simulation import Simulation, check_tuning, simulate
else:
    __getattr__ = _lazy_names(__name__)
