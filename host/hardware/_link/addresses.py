"""From a device's address to a stream of bytes."""

from myoloop._errors import MyoloopError
from myoloop.host.hardware._link.transport import SerialTransport, Transport


def transport_to(address: str, baud: int) -> Transport:
    if not isinstance(address, str) or address in ("", "ble:"):
        raise MyoloopError(f"{address!r} is not an address. Give a serial port, socket://HOST:PORT or ble:ADDRESS.")
    if address.startswith("ble:"):
        from myoloop.host.hardware._link.ble import BleTransport

        return BleTransport(address)
    return SerialTransport(address, baud)
