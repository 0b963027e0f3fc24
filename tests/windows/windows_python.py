"""Windows' own Python and myoloop's dependencies, under Wine. Run it to install them in the user's cache."""

import hashlib
import os
import shutil
import subprocess
import sys
import tomllib
from importlib import metadata
from pathlib import Path

from packaging.requirements import Requirement
from packaging.utils import canonicalize_name
from platformdirs import user_cache_path

PROJECT = tomllib.loads((Path(__file__).resolve().parents[2] / "pyproject.toml").read_text(encoding="utf-8"))
VERSION = f"{sys.version_info.major}.{sys.version_info.minor}"
MARKERS = {"os_name": "nt", "sys_platform": "win32", "platform_system": "Windows", "platform_machine": "AMD64"}
# Objects can be compared with this machine's only if the same compilers made them.
COMPILERS = [f"{name}=={metadata.version(name)}" for name in ("numba", "llvmlite")]
REQUIRED = [*COMPILERS, *PROJECT["project"]["dependencies"]]

CACHE = user_cache_path("myoloop-windows")
HOME = CACHE / hashlib.blake2s(repr((VERSION, REQUIRED)).encode() + Path(__file__).read_bytes()).hexdigest()[:16]
STAMP = HOME / "installed"
# A space, a letter of Windows-1252, and letters that it lacks.
NAME = "Zoë 肌电"
DRIVE = HOME / "wine" / "drive_c"
PYTHON = DRIVE / f"Python {NAME}" / "python.exe"
PACKAGES = PYTHON.parent / "Lib" / "site-packages"
ENVIRONMENT = {
    "PATH": os.environ["PATH"],
    "HOME": str(HOME),
    "USER": NAME,
    "LC_ALL": "C.UTF-8",
    "OMP_NUM_THREADS": "1",
    "WINEPREFIX": str(DRIVE.parent),
    "WINEDEBUG": "-all",
    # NumPy needs Microsoft's C library. Without the next two Wine downloads Mono and Gecko, and the last writes menus.
    "WINEDLLOVERRIDES": "ucrtbase=n,b;mscoree,mshtml,winemenubuilder.exe=d",
}


def end_wine():
    """End every program in this installation, and wait until they are gone. Other uses of Wine are left alone."""
    for flag in ("--kill", "--wait"):
        subprocess.run(["wineserver", flag], env=ENVIRONMENT, timeout=60)


def _install_wheels(requirements):
    """pip reads markers as this machine's whatever the --platform, so dependencies are followed here."""
    pip = [sys.executable, "-m", "pip", "--disable-pip-version-check", "install", "-qq", "--no-deps", "--no-compile"]
    pip += ["--platform", "win_amd64", "--only-binary", ":all:", "--target", PACKAGES]
    installed = set()
    while requirements:
        wanted = {}
        for each in map(Requirement, requirements):
            name = canonicalize_name(each.name)
            if name not in installed and (not each.marker or each.marker.evaluate(MARKERS | {"extra": ""})):
                wanted[name] = wanted.get(name, each.specifier) & each.specifier
        if wanted:
            subprocess.run([*pip, *(f"{name}{versions}" for name, versions in wanted.items())], check=True)
        installed |= set(wanted)
        wheels = (wheel for name in wanted for wheel in metadata.distributions(name=name, path=[str(PACKAGES)]))
        requirements = [each for wheel in wheels for each in wheel.requires or ()]


def _supply_random_numbers():
    """Wheels written in Rust need Windows' ProcessPrng. Wine 8.0 has only the older function that does the same."""
    if not (library := DRIVE / "windows" / "system32" / "bcryptprimitives.dll").exists():
        empty = ["clang", "--target=x86_64-pc-windows-msvc", "-c", "-xc", os.devnull, "-o", "empty.obj"]
        forward = "/export:ProcessPrng=advapi32.SystemFunction036"
        for command in (empty, ["lld-link", "/dll", "/noentry", forward, "empty.obj", f"/out:{library}"]):
            subprocess.run(command, cwd=HOME, check=True)


def install():
    if STAMP.exists():
        return
    if absent := [name for name in ("wine", "wineserver", "micromamba", "clang", "lld-link") if not shutil.which(name)]:
        sys.exit(f"Cannot install Windows' Python without {' and '.join(absent)}.")
    shutil.rmtree(CACHE, ignore_errors=True)  # Each outdated installation takes over 1 GB.
    HOME.mkdir(parents=True)
    create = ["micromamba", "create", "--yes", "--quiet", "--prefix", HOME / "python", "--platform", "win-64"]
    subprocess.run([*create, "--override-channels", "--channel", "conda-forge", f"python={VERSION}"], check=True)
    shutil.rmtree(HOME / "python" / "lib", ignore_errors=True)  # To Windows it would be a second Lib.
    try:
        subprocess.run(["wine", "wineboot", "--init"], env=ENVIRONMENT, check=True, timeout=600)
        subprocess.run(["wine", "winecfg", "-v", "win10"], env=ENVIRONMENT, check=True, timeout=600)
    finally:
        end_wine()
    (HOME / "python").rename(PYTHON.parent)
    _supply_random_numbers()
    _install_wheels(REQUIRED)
    # Numba compiles sooner when the garbage collector runs less often.
    (PACKAGES / "sitecustomize.py").write_text("import gc\n\ngc.set_threshold(200_000)\n")
    STAMP.touch()


if __name__ == "__main__":
    install()
