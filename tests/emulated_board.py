"""Just enough of a board for a `Rig`, on an emulated Cortex-M4 that stops at any stray access."""

import struct

import unicorn

from myoloop._engines.library import Buffer
from myoloop._targets.emulator import Emulator
from myoloop.core.device import protocol as wire
from myoloop.firmware_sim.flash import ECC_WORD


class EmulatedBoard:
    """Reading a torn word of its flash raises EccFault."""

    def __init__(self, flash, spec, entropy):
        self.cpu, self.flash = Emulator(), flash
        board, seed = Buffer(self.cpu, spec.to_bytes()), Buffer(self.cpu, entropy)
        self.device = Buffer(self.cpu, self.cpu.call("myoloop_device_size", board.address))
        self.cells, self.scratch = Buffer(self.cpu, flash.cells.tobytes()), Buffer(self.cpu, 4096)
        self.torn = Buffer(self.cpu, self.scan())
        if len(torn := flash.torn.nonzero()[0]):
            first, last = (self.cells.address + ECC_WORD * int(word) for word in (torn[0], torn[-1] + 1))
            self.cpu._cpu.hook_add(unicorn.UC_HOOK_MEM_READ, self._read, begin=first, end=last - 1)
        places = board.address, self.cells.address, seed.address, self.torn.address
        assert self.call("init_ecc", self.device.size, *places) == 0

    def scan(self):
        return self.flash.torn_blocks(wire.BLOCK)

    def _read(self, _cpu, _access, address, size, *_):
        self.flash.read(address - self.cells.address, size)

    def call(self, function, *arguments):
        return self.cpu.call(f"myoloop_device_{function}", self.device.address, *arguments)

    def hand(self, function, content, count, *more):
        buffer = Buffer(self.cpu, content)
        return self.call(function, buffer.address, count, *more)

    def receive(self, content):
        assert self.hand("receive", content, len(content)) == len(content)

    def transmit(self):
        return self.cpu.read(self.scratch.address, self.call("transmit", self.scratch.address, self.scratch.size))

    def slices(self):
        while operation := self.call("work", self.scratch.address):
            yield
            offset, content = struct.unpack("<I256s", self.cpu.read(self.scratch.address, 260))
            if operation != wire.MORE:
                self.flash.erase(offset) if operation == wire.ERASE else self.flash.program(offset, content)
                self.cpu.write(self.cells.address, self.flash.cells.tobytes())

    def work(self):
        return len(list(self.slices()))
