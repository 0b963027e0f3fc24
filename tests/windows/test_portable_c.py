import subprocess

from myoloop._c.contents import portable_source
from support import ROOT, tool


def test_the_portable_c_compiles_beside_the_macro_that_windows_headers_define():
    flags = ["-std=c99", "-Werror", "-fsyntax-only", "-DUNALIGNED=__unaligned", f"-I{ROOT}/bindings/_c/files"]
    done = subprocess.run([tool("gcc"), *flags, "-xc", "-"], input=portable_source(), capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")
