"""Every input that `make fuzz` has kept, again, under the address and undefined-behaviour sanitizers."""

import subprocess
from pathlib import Path

from fuzzing import device

from support import missing, tool


def test_no_input_of_the_corpus_harms_the_device(tmp_path):
    runtime = subprocess.run([tool("clang"), "-print-runtime-dir"], capture_output=True, text=True).stdout.strip()
    headers = subprocess.run(
        ["clang", "-E", "-"], input=b"#include <openssl/evp.h>\n#include <zlib.h>", capture_output=True
    )
    if headers.returncode or not list(Path(runtime).glob("libclang_rt.fuzzer*")):
        missing("it needs clang's sanitizers and the headers of OpenSSL and zlib")
    inputs = sorted(device.unpack(tmp_path / "corpus").iterdir())
    run = subprocess.run([device.build(tmp_path), *inputs], cwd=tmp_path, capture_output=True, text=True)
    assert run.returncode == 0, run.stderr[-3000:]
    assert run.stderr.count("Executed ") == len(inputs) > 100
