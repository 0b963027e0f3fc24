"""The host's end of the link to a take-home device."""

from myoloop.host._link.device import Device

__all__ = ["Device"]
