"""Key files, and giving a device its key."""

import re
import secrets
from pathlib import Path

from myoloop._errors import MyoloopError
from myoloop._files import write_atomically
from myoloop.core.device import protocol as wire
from myoloop.host.hardware._link.errors import Refused
from myoloop.host.hardware._link.link import Link

_PRIVATE = 0o600


def read_key(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            content = file.read(256).strip()
    except FileNotFoundError as error:
        raise MyoloopError(
            f"There is no key at {path}. Give the device's key file with --key, or run `myoloop device pair`."
        ) from error
    except OSError as error:
        raise MyoloopError(f"Cannot read the key {path}: {error.strerror}.") from error
    if not re.fullmatch(b"[0-9a-fA-F]{64}", content):
        raise MyoloopError(f"{path} is not a key file, which holds 64 hex digits. It is unchanged: name another file.")
    return bytes.fromhex(content.decode())


def _is_vacant(path: Path) -> bool:
    return not path.exists() or (path.is_file() and path.stat().st_size == 0)


def _opens(link: Link, key: bytes) -> bool:
    try:
        link.open_session(key)
    except Refused as refusal:
        if refusal.status not in (wire.WRONG_KEY, wire.NOT_PAIRED):
            raise
        return False
    return True


def pair(link: Link, path: Path) -> None:
    """Leave the device paired with the key at `path`, which is made if need be and never replaced.

    The key is sent only to a device that lacks it and is ready to take it.
    """
    if not _is_vacant(path) and _opens(link, read_key(path)):
        return
    hello = link.hello()
    if not hello.pairing_open:
        raise Refused(link.address, wire.PAIRING_CLOSED)
    if _is_vacant(path):
        if path.exists():
            path.chmod(_PRIVATE)
        write_atomically(path, f"{secrets.token_hex(32)}\n".encode(), mode=_PRIVATE)
    key = read_key(path)
    path.chmod(_PRIVATE)
    link.exchange(wire.PAIR, hello.nonce + key, None)
    link.open_session(key)
