"""The `qemu` board: the firmware of port/ on an emulated Cortex-M4. This is the other end of port/bench.c."""

import contextlib
import os
import secrets
import select
import struct
import subprocess
from tempfile import NamedTemporaryFile, TemporaryFile

from myoloop._blueprint import Floats
from myoloop._decision import Decision
from myoloop._errors import MyoloopError
from myoloop.core import format as fmt
from myoloop.firmware_sim.board import Board, BoardSpec
from myoloop.firmware_sim.flash import NorFlash
from myoloop.firmware_sim.image import BEAT_LINK_BYTES, firmware_image, required_tool

_IDLE, _NAME, _DECISION, _LINK, _REFUSAL = range(5)
_MAX_FLASH_BYTES = 15 << 20
_PATIENCE_S = 60
_OPTIONS = "-machine mps2-an386 -nodefaults -display none -semihosting-config enable=on,target=native"


class QemuBoard(Board):
    """The firmware works until it is idle after every tick. The emulator ends when its input does, even on a kill."""

    def __init__(self, flash: NorFlash, spec: BoardSpec, entropy: bytes | None = None) -> None:
        super().__init__(flash, spec)
        if flash.path is None or flash.size > _MAX_FLASH_BYTES:
            raise MyoloopError(f"The qemu board needs its flash in a file, of {_MAX_FLASH_BYTES >> 20} MiB at most.")
        if os.name != "posix":
            raise MyoloopError("The qemu board needs Linux or macOS. Use --board host.")
        emulator, image = required_tool("qemu-system-arm", "qemu-system-arm"), firmware_image()
        self._unsent, self._heard, self._reports = bytearray(), bytearray(), bytearray()
        self._context = b""
        self._early: list[Decision] = []
        with contextlib.ExitStack() as stack, NamedTemporaryFile(prefix="myoloop-", suffix=".elf") as kernel:
            kernel.write(image)
            kernel.flush()
            self._start(stack, [emulator, *_OPTIONS.split(), "-kernel", kernel.name])
            name, seed = os.fsencode(flash.path.absolute()), secrets.token_bytes(16) if entropy is None else entropy
            self._early = self._exchange(
                spec.to_bytes() + struct.pack("<16sII", seed, flash.size, len(name)) + name + b"\0"
            )
            self._resources = stack.pop_all()

    def _start(self, stack: contextlib.ExitStack, command: list[str]) -> None:
        self._complaints = stack.enter_context(TemporaryFile())  # noqa: SIM115
        process = subprocess.Popen(
            command,
            bufsize=0,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=self._complaints,
            start_new_session=True,  # Ctrl-C is for the server, which then ends the emulator.
        )
        self._process = stack.enter_context(process)
        stack.callback(process.kill)
        assert process.stdin and process.stdout
        self._input, self._output = process.stdin.fileno(), process.stdout.fileno()

    @property
    def backlog(self) -> int:
        return len(self._unsent)

    def set_context(self, allowed: bytes) -> None:
        if len(allowed) > fmt.MAX_CLASSES:
            raise MyoloopError(f"A context has a byte for each class, so {fmt.MAX_CLASSES} at most.")
        self._context = bytes(allowed)

    def receive(self, content: bytes) -> None:
        self._unsent += content

    def transmit(self) -> bytes:
        heard, self._heard = self._heard, bytearray()
        return bytes(heard)

    def work(self) -> int:
        before = self.backlog
        if self.backlog:
            self._early = self._advance(self._no_samples)
        return before - self.backlog

    def close(self) -> None:
        self._resources.close()

    def _advance(self, rows: Floats) -> list[Decision]:
        context, early, self._context, self._early = self._context, self._early, b"", []
        link = self._unsent[:BEAT_LINK_BYTES]
        beat = struct.pack("<5I", self.now_ms % 2**32, self._take_inputs(), len(link), len(rows), len(context))
        return early + self._exchange(beat + rows.tobytes() + context + link)

    def _exchange(self, message: bytes) -> list[Decision]:
        """Send `message`, and gather reports until the firmware is idle."""
        with contextlib.suppress(BrokenPipeError):  # Reading then says why.
            while message:
                message = message[os.write(self._input, message) :]
        decisions, names = [], []
        while True:
            kind, value = struct.unpack("<II", self._read(8))
            if kind == _NAME:
                names.append(self._read(value).decode())
            elif kind == _DECISION:
                decisions.append(self._decision(self._read(value), names))
                names = []
            elif kind == _LINK:
                self._heard += self._read(value)
            elif kind == _REFUSAL:
                raise MyoloopError(
                    f"The qemu board's firmware says: {self._read(value).decode().strip()} "
                    "Check the sizes in the device's device.json, or use --board host."
                )
            else:
                del self._unsent[:value]
                return decisions

    def _read(self, count: int) -> bytes:
        while len(self._reports) < count:
            if not select.select([self._output], [], [], _PATIENCE_S)[0]:
                raise MyoloopError(f"QEMU has not answered for {_PATIENCE_S} s. Start the device again.")
            self._reports += os.read(self._output, 1 << 16) or self._last_words()
        content = bytes(self._reports[:count])
        del self._reports[:count]
        return content

    def _last_words(self) -> bytes:
        self._complaints.seek(0)
        said = self._complaints.read().decode(errors="replace").strip().splitlines()
        cause = "".join(f": {line}" for line in said[-1:] if "warning" not in line)
        raise MyoloopError(f"QEMU ended with status {self._process.wait()}{cause}. Start the device again.")
