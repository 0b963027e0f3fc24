"""Fuzz the device's receive path, in the portable C: `python tests/fuzzing/device.py [SECONDS]`, or `make fuzz`.

It starts from corpus.txt, which has an input in hex on each line, and replaces that with the fewest inputs that reach
all that was reached. A finding stops it, and its input is left in build/fuzz.
"""

import shutil
import subprocess
import sys
from pathlib import Path

from myoloop import Model
from myoloop._files import write_atomically
from myoloop.core.device.memory import Device

HERE = Path(__file__).parent
CORPUS = HERE / "corpus.txt"
NAMES = ("1-lda", "2-position", "2-lda", "2-velocity", "1-mlp", "1-cnn", "1-spatial")
# Golden files never change, so an input means the same in every release.
MODELS = [HERE.parent / "golden" / f"model-{name}.myo" for name in NAMES]
SANITIZERS = "address,undefined"


def build(folder):
    """Only the library guides the fuzzer. Its comparisons are mostly the ciphers', and tracing those costs too much."""
    model = Model.load(MODELS[0])
    model.export(folder / "library", to="c")
    flags = ["clang", "-O1", "-g", "-fno-sanitize-recover=all", f"-I{folder / 'library'}"]
    coverage = [f"-fsanitize={SANITIZERS}", "-fsanitize-coverage=inline-8bit-counters,pc-table"]
    subprocess.run([*flags, *coverage, "-c", "library/myoloop.c"], cwd=folder, check=True)
    facts = {
        "CHANNELS": model.channels,
        "RATE": round(model.rate),
        "DIGEST_AT": Device.FIELDS["digest"].offset,
        "MODELS": ",".join(f'"{path.resolve()}"' for path in MODELS),
    }
    defines = [f"-D{name}={value}" for name, value in facts.items()]
    subprocess.run(
        [*flags, f"-fsanitize={SANITIZERS}", *defines, "-c", HERE.resolve() / "device.c"], cwd=folder, check=True
    )
    linking = [f"-fsanitize=fuzzer,{SANITIZERS}", "device.o", "myoloop.o", "-lcrypto", "-lz", "-o", "fuzzer"]
    subprocess.run(["clang", *linking], cwd=folder, check=True)
    return folder / "fuzzer"


def unpack(folder):
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir()
    for number, line in enumerate(CORPUS.read_text().split()):
        (folder / str(number)).write_bytes(bytes.fromhex(line))
    return folder


def main(seconds="600"):
    (folder := HERE.resolve().parent.parent / "build" / "fuzz").mkdir(parents=True, exist_ok=True)
    fuzzer, found, kept = build(folder), unpack(folder / "found"), folder / "kept"
    limits = ["-max_len=600", "-timeout=30", f"-artifact_prefix={folder}/"]
    subprocess.run([fuzzer, *limits, f"-max_total_time={seconds}", "-print_final_stats=1", found], check=True)
    shutil.rmtree(kept, ignore_errors=True)
    kept.mkdir()
    subprocess.run([fuzzer, *limits, "-merge=1", "-use_counters=0", kept, found], check=True)
    write_atomically(CORPUS, "".join(sorted(f"{path.read_bytes().hex()}\n" for path in kept.iterdir())).encode())


if __name__ == "__main__":
    main(*sys.argv[1:])
