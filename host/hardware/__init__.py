"""Where signal comes from and decisions go: sources, simulated arms, outputs and the link to a device."""

from typing import TYPE_CHECKING

from myoloop._lazy import lazy_names as _lazy_names

__all__ = [
    "Driver",
    "Layout",
    "LifelikeArm",
    "Output",
    "Reading",
    "ReplayedArm",
    "Request",
    "SyntheticArm",
    "open_output",
    "open_source",
]

if TYPE_CHECKING:
    from myoloop.host.hardware._arms import faults
    from myoloop.host.hardware._arms.arm import Arm, ReplayedArm, can_make, pairs_of, seeded
    from myoloop.host.hardware._arms.faults import changed
    from myoloop.host.hardware._arms.lifelike import LifelikeArm
    from myoloop.host.hardware._arms.onsets import OnsetArm
    from myoloop.host.hardware._arms.synthetic import SyntheticArm
    from myoloop.host.hardware._capture import STALL_S, Capture, Phase, SignalLostError
    from myoloop.host.hardware._link import device_folder, device_record, pairing, transfers, use_log
    from myoloop.host.hardware._link.addresses import transport_to
    from myoloop.host.hardware._link.device_folder import DeviceFolder, known_serials, make_private_folder
    from myoloop.host.hardware._link.device_record import DeviceRecord
    from myoloop.host.hardware._link.errors import DeviceError, Refused
    from myoloop.host.hardware._link.frames import Frame, words
    from myoloop.host.hardware._link.link import Clock, Link
    from myoloop.host.hardware._link.status import Status, Use, read_id
    from myoloop.host.hardware._link.transfers import Progress, unwatched
    from myoloop.host.hardware._link.transport import BAUD, Transport
    from myoloop.host.hardware._link.use_log import UseLog
    from myoloop.host.hardware._outputs.addresses import open_output
    from myoloop.host.hardware._outputs.lines import DecisionTable, JsonMessages, Relay
    from myoloop.host.hardware._outputs.protocol import HeldJoints, Notify, Output, decision_json, patience_s
    from myoloop.host.hardware._outputs.udp import udp_socket
    from myoloop.host.hardware._sources.addresses import SENSORS, find_sources, is_sensor, open_source
    from myoloop.host.hardware._sources.driver import Driver, Layout, Reading, Request
    from myoloop.host.hardware._sources.playback import ArmSource
    from myoloop.host.hardware._sources.protocol import Block, Health, Source, Steerable
else:
    __getattr__ = _lazy_names(__name__)
