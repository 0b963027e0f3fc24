"""The `host` board: the exported C library for this machine, on a model of flash."""

import ctypes
import secrets
import struct

from myoloop._blueprint import Floats
from myoloop._decision import Decision
from myoloop._engines.library import Buffer
from myoloop._errors import MyoloopError
from myoloop._refusals import REASONS
from myoloop._targets.native import NativeMachine
from myoloop.core import state
from myoloop.core.device import protocol as wire
from myoloop.firmware_sim.board import Board, BoardSpec
from myoloop.firmware_sim.flash import NorFlash

__all__ = ["BoardSpec", "HostBoard"]


class HostBoard(Board):
    """It boots when it is made, and does only what it is asked: nothing is answered or written outside `work`."""

    def __init__(self, flash: NorFlash, spec: BoardSpec, entropy: bytes | None = None) -> None:
        super().__init__(flash, spec)
        self._machine = machine = NativeMachine()
        board = Buffer(machine, spec.to_bytes())
        seed = Buffer(machine, (secrets.token_bytes(16) if entropy is None else entropy).ljust(16, b"\0"))
        self._device = Buffer(machine, self._checked(machine.call("myoloop_device_size", board.address)))
        self._scratch, self._pointer = Buffer(machine, 4 * wire.MAX_FRAME), ctypes.c_size_t()
        self._unread = bytearray()
        self._torn = Buffer(machine, flash.torn_blocks(wire.BLOCK))
        cells = flash.cells.ctypes.data
        self._call("init_ecc", self._device.size, board.address, cells, seed.address, self._torn.address)
        self._advance(self._no_samples)

    @property
    def backlog(self) -> int:
        return len(self._unread)

    def describe(self, firmware_version: int = 0, reset_cause: int = 0, battery_mv: int = 0, erase_ms: int = 0) -> None:
        """The fields of `myoloop_hardware`."""
        hardware = Buffer(self._machine, struct.pack("<4I", firmware_version, reset_cause, battery_mv, erase_ms))
        self._call("describe", hardware.address)

    def set_context(self, allowed: bytes) -> None:
        content = Buffer(self._machine, bytes(allowed))
        self._call("context", content.address, content.size)

    def receive(self, content: bytes) -> None:
        self._unread += content
        self._hand_over()

    def transmit(self) -> bytes:
        content = b""
        while count := self._call("transmit", self._scratch.address, self._scratch.size):
            content += self._machine.read(self._scratch.address, count)
        return content

    def work(self, slices: int | None = None) -> int:
        """Work until idle, or for so many slices. Returns how many there were."""
        done = 0
        while slices is None or done < slices:
            self._hand_over()
            operation = self._call("work", self._scratch.address)
            if operation == wire.IDLE:
                break
            request = self._machine.read(self._scratch.address, wire.FlashRequest.BYTES)
            offset = int.from_bytes(request[:4], "little")
            if operation == wire.ERASE:
                self.flash.erase(offset)
            elif operation == wire.PROGRAM:
                self.flash.program(offset, request[4:])
            done += 1
        return done

    def press_button(self) -> None:
        """It needs no time to pass."""
        super().press_button()
        self._call("tick", self.now_ms % 2**32, self._take_inputs(), ctypes.addressof(self._pointer))

    def close(self) -> None:
        self._unread.clear()

    def _hand_over(self) -> None:
        while piece := bytes(self._unread[: self._scratch.size]):
            self._machine.write(self._scratch.address, piece)
            taken = self._call("receive", self._scratch.address, len(piece))
            del self._unread[:taken]
            if not taken:
                return

    def _advance(self, rows: Floats) -> list[Decision]:
        decisions, result = [], ctypes.addressof(self._pointer)
        while len(rows):
            rows = rows[self._call("push", rows.ctypes.data, len(rows), result) :]
            decisions += self._decided()
        self._call("tick", self.now_ms % 2**32, self._take_inputs(), result)
        return decisions + self._decided()

    def _decided(self) -> list[Decision]:
        if not (address := self._pointer.value):
            return []
        label, active, classes, features = struct.unpack("<iI24xii", self._machine.read(address, state.Decision.BYTES))
        joints = self._call("joint_count") if classes else 0
        record = self._machine.read(address, state.Decision.BYTES + 4 * (classes + features + joints))
        labels = [k for k in range(active.bit_length()) if active >> k & 1] or [label]
        return [self._decision(record, [self._class_name(k) for k in labels if k >= 0])]

    def _class_name(self, label: int) -> str:
        name = ctypes.c_char_p()
        self._call("class_name", label, ctypes.addressof(name))
        return (name.value or b"").decode()

    def _call(self, function: str, *arguments: int) -> int:
        return self._checked(self._machine.call(f"myoloop_device_{function}", self._device.address, *arguments))

    @staticmethod
    def _checked(result: int) -> int:
        if result < 0:
            raise MyoloopError(f"The device refused its board: {REASONS[result]}")
        return result
