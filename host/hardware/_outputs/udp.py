"""Datagrams: their addresses, sending them, and LibEMG's text."""

import socket
import time
from collections.abc import Collection
from typing import Any

from myoloop._blueprint import Floats
from myoloop._decision import Decision
from myoloop._errors import MyoloopError
from myoloop._model import Model
from myoloop.host.hardware._outputs.protocol import HeldJoints, Notify, Output, class_index, rest_scores

LOOPBACK = "127.0.0.1"
LIBEMG_PORT = 12346
LIBEMG_OPTIONS = ("probabilities", "no-velocity", "time")


def udp_socket(place: str, address: str, *, lowest_port: int = 1) -> tuple[socket.socket, Any]:
    """A socket for `[HOST:]PORT`, and that place as the socket takes it. `address` names it in errors."""
    host, _, port = place.rpartition(":")
    if not (port.isdecimal() and len(port) <= 5 and lowest_port <= int(port) <= 65535):
        raise MyoloopError(f"{address}: expected PORT or HOST:PORT, with a port from 1 to 65535.")
    try:
        found = socket.getaddrinfo(host.strip("[]") or LOOPBACK, int(port), type=socket.SOCK_DGRAM)
        # `localhost` may be IPv6 first, where few programs listen.
        family, *_, target = min(found, key=lambda each: each[0] != socket.AF_INET)
        return socket.socket(family, socket.SOCK_DGRAM), target
    except (OSError, UnicodeError) as error:
        raise MyoloopError(f"{address}: cannot use the host {host!r} ({error}). Give its IP address.") from error


class UdpSender:
    """Sends whether or not anything listens, so the receiver may start late and restart."""

    def __init__(self, place: str, address: str, notify: Notify) -> None:
        self._socket, self._target = udp_socket(place, address)
        self._socket.setblocking(False)
        self._address, self._notify = address, notify
        self._told: set[int | None] = set()

    def __call__(self, text: str) -> None:
        try:
            self._socket.sendto(text.encode(), self._target)
        except OSError as error:
            if error.errno not in self._told:
                self._told.add(error.errno)
                self._notify(f"Cannot send to {self._address}: {error.strerror}. Each decision tries again.")

    def close(self) -> None:
        self._socket.close()


class LibEmgText(Output):
    """What LibEMG's `OnlineEMGClassifier` sends. Its class is a place in the probabilities, and -1 when rejected."""

    def __init__(self, model: Model, datagrams: UdpSender, options: Collection[str], notify: Notify) -> None:
        self._model, self._datagrams, self._options = model, datagrams, options
        # A reader of probabilities takes the highest, so without a rest class any text would be a movement.
        self._can_say_rest = "probabilities" not in options or model.rest in model.classes
        if not self._can_say_rest:
            notify(
                "The model has no rest class, so LibEMG's probabilities cannot say stop, and nothing is sent then. "
                "Make your program stop when messages do, or calibrate with rest, or leave out `probabilities`."
            )

    def send(self, decision: Decision) -> None:
        if decision.fault:  # Its scores may name a movement, which a reader of probabilities would make.
            self.rest(decision.fault)
            return
        rejected = decision.rejected and decision.label == self._model.rest
        self._say(-1 if rejected else class_index(self._model, decision), decision.scores.tolist(), decision.speed)

    def rest(self, reason: str) -> None:
        self._say(class_index(self._model, None), rest_scores(self._model), 0.0)

    def close(self) -> None:
        self._datagrams.close()

    def _say(self, index: int, scores: list[float], speed: float) -> None:
        if index < 0 and not self._can_say_rest:
            return
        probabilities = "probabilities" in self._options
        text = " ".join(f"{score:.2f}" for score in scores) if probabilities else str(index)
        if "no-velocity" not in self._options:
            text += f" {speed:.2f}" if index >= 0 else " 0"
        self._datagrams(text + (f" {time.time()}" if probabilities or "time" in self._options else "\n"))


class LibEmgJoints(Output):
    """What LibEMG's `OnlineEMGRegressor` sends: its joints as NumPy prints an array, then the time."""

    def __init__(self, model: Model, datagrams: UdpSender) -> None:
        self._joints, self._datagrams = HeldJoints(model), datagrams

    def send(self, decision: Decision) -> None:
        self._say(self._joints.of(decision))

    def rest(self, reason: str) -> None:
        self._say(self._joints.still)

    def close(self) -> None:
        self._datagrams.close()

    def _say(self, joints: Floats) -> None:
        self._datagrams(f"[{' '.join(f'{value:.6g}' for value in joints)}] {time.time()}\n")
