"""What the tests of outputs and of the live loop share."""

import socket
from dataclasses import replace
from functools import cache
from types import SimpleNamespace

import numpy as np

from myoloop import Decoder
from myoloop.host import Recordings, train
from myoloop.host.hardware import SyntheticArm


@cache
def arm_model():
    """Hand_Close, Hand_Open, No_Motion, Wrist_Extension and Wrist_Flexion, in 40 x 8 windows every 20 samples."""
    return train(SyntheticArm().record(2, 1))


def decided(label, speed=1.0, scores=(0.7, 0.2, 0.1, 0, 0), rejected=False, fault=None):
    fields = {"label": label, "speed": speed, "scores": np.array(scores), "rejected": rejected, "fault": fault}
    return SimpleNamespace(end=40, confidence=max(scores), **fields)


def guarded():
    """The decisions for a closing hand whose samples come in the wrong unit."""
    return Decoder(arm_model()).push(1000 * SyntheticArm().perform("Hand_Close", 100))


def receiver():
    """A UDP socket on a free loopback port."""
    listening = socket.socket(type=socket.SOCK_DGRAM)
    listening.bind(("127.0.0.1", 0))
    listening.settimeout(120)
    return listening


@cache
def velocity_model():
    """The joints Hand_Close/Hand_Open and Wrist_Extension/Wrist_Flexion."""
    return train(SyntheticArm().record(2, 1, pairs=True), control="continuous")


@cache
def position_model():
    """The joint `grip`, from 100 (open) through 120 (rest) to 160 (closed), and `wrist`, from -1 to 1."""
    places = {"Hand_Close": (160, 0), "Hand_Open": (100, 0), "Wrist_Extension": (120, 1), "Wrist_Flexion": (120, -1)}
    takes = [
        replace(take, targets=np.tile(places.get(take.label, (120, 0)), (len(take.samples), 1)))
        for take in SyntheticArm().record(2, 1).takes
    ]
    return train(Recordings(tuple(takes), 200, joints=("grip", "wrist")), regressor="linear")


def jointed(*joints, fault=None):
    """A regressor's decision. With no joints, it is one that a device makes up in an outage."""
    return SimpleNamespace(**vars(decided("No_Motion", 0, fault=fault)) | {"joints": np.array(joints, np.float32)})
