"""Key files, and giving a device its key."""

import hashlib
import ipaddress
import re
import secrets
from pathlib import Path
from urllib.parse import urlsplit

from cryptography.hazmat.primitives.asymmetric.x25519 import X25519PrivateKey, X25519PublicKey

from myoloop._errors import MyoloopError
from myoloop._files import write_atomically
from myoloop.core.device import protocol as wire
from myoloop.host.hardware._link.errors import DeviceError, Refused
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


def _is_cable(address: str) -> bool:
    """A serial port, or a socket that stays within this machine."""
    if not address.startswith(("socket:", "rfc2217:")):
        return not address.startswith("ble:")
    host = urlsplit(address).hostname or ""
    try:
        return host == "localhost" or ipaddress.ip_address(host).is_loopback
    except ValueError:
        return False


def _agree(link: Link) -> bytes:
    """A key that only the two ends know, from X25519."""
    secret = X25519PrivateKey.generate()
    ours = secret.public_key().public_bytes_raw()
    theirs = link.exchange(wire.AGREE, ours, None)
    try:
        shared = secret.exchange(X25519PublicKey.from_public_bytes(theirs))
    except ValueError as error:
        raise DeviceError(f"{link.address}: the device's public key is not valid. Pair again over a cable.") from error
    return hashlib.blake2s(theirs + ours, key=shared).digest()


def pair(link: Link, path: Path) -> None:
    """Leave the device paired with the key at `path`, which is made if need be and never replaced.

    The key is sent only to a device that lacks it and is ready to take it.
    """
    if not _is_vacant(path) and _opens(link, read_key(path)):
        return
    hello = link.hello()
    if not hello.pairing_open:
        raise Refused(link.address, wire.PAIRING_CLOSED)
    in_clear = hello.version == wire.CLEAR_VERSION
    if in_clear and not _is_cable(link.address):
        raise DeviceError(
            f"{link.address}: this device's firmware cannot encrypt, so anyone listening would learn its key. "
            "Pair it over a cable, or update its firmware."
        )
    if _is_vacant(path):
        if path.exists():
            path.chmod(_PRIVATE)
        write_atomically(path, f"{secrets.token_hex(32)}\n".encode(), mode=_PRIVATE)
    key = read_key(path)
    path.chmod(_PRIVATE)
    try:
        link.exchange(wire.PAIR, hello.nonce + key, None if in_clear else _agree(link))
    except Refused as refusal:
        if refusal.status in (wire.WRONG_KEY, wire.REPLAYED):  # It has forgotten the agreement, or its nonce.
            raise link.session_ended() from refusal
        raise
    link.open_session(key)
