"""emlearn's C for an MLP, compiled by GCC and run in myoloop's Cortex-M4 emulator."""

import subprocess

import numpy as np
from elftools.elf.constants import SH_FLAGS
from elftools.elf.elffile import ELFFile

from myoloop._targets.emulator import FLASH, Emulator
from myoloop._targets.thumb import Image
from peers import peer
from support import tool

RAM, RAM_BYTES = 0x6000_0000, 0x10000  # Where the emulator puts its first allocation.
FLAGS = ["-O2", "-mcpu=cortex-m4", "-mthumb", "-mfloat-abi=hard", "-mfpu=fpv4-sp-d16", "-nostartfiles"]
# Gives the address of the scores, or 0.
ENTRY = "float *infer(const float *x, int count) { return eml_net_infer(&net, x, count) ? 0 : net.activations2; }"


def build(layers, folder):
    """The linked program, as the code in flash and the first content of RAM."""
    emlearn = peer("emlearn")
    activations = ["relu"] * (len(layers) - 1) + ["logistic"]
    source = emlearn.net.c_generate_net_loadable(activations, *zip(*layers, strict=True), prefix="net")
    (folder / "net.c").write_text(f"{source}\n{ENTRY}\n")
    layout = f"-Wl,-Ttext={FLASH:#x},-Tdata={RAM:#x},--gc-sections,--entry=infer"
    command = [tool("arm-none-eabi-gcc"), *FLAGS, "-ffunction-sections", "--specs=nosys.specs", layout]
    subprocess.run([*command, "-I", emlearn.includedir, "net.c", "-lm", "-o", "net.elf"], cwd=folder, check=True)
    memories = {FLASH: bytearray(), RAM: bytearray()}
    with (folder / "net.elf").open("rb") as file:
        elf = ELFFile(file)
        for section in sorted(elf.iter_sections(), key=lambda each: each["sh_addr"]):
            if section["sh_flags"] & SH_FLAGS.SHF_ALLOC and section["sh_addr"] >= FLASH:
                base = RAM if section["sh_addr"] >= RAM else FLASH
                memories[base] = memories[base].ljust(section["sh_addr"] - base, b"\0") + section.data()
        return Image(bytes(memories[FLASH]), {"infer": elf["e_entry"]}), bytes(memories[RAM])


def run(layers, inputs, folder):
    """The scores for each row of `inputs`, and the instructions that each took."""
    image, ram = build(layers, folder)
    emulator = Emulator(image)
    assert emulator.allocate(RAM_BYTES) == RAM
    emulator.write(RAM, ram)
    features, scores, counts = emulator.allocate(inputs[0].nbytes), [], []
    with emulator.counting() as runs:
        for row in inputs:
            runs.clear()
            emulator.write(features, row.tobytes())
            address = emulator.call("infer", features, len(row))
            scores.append(np.frombuffer(emulator.read(address, layers[-1][1].nbytes), np.float32))
            counts.append(emulator.instructions(runs))
    return scores, counts
