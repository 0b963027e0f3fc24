"""What the tests of outputs and of the live loop share."""

import socket
from functools import cache
from types import SimpleNamespace

import numpy as np

from myoloop import Decoder
from myoloop.host import train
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
