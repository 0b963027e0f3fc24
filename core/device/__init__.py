"""The take-home device's logic, with no I/O: bytes, samples and time in; bytes, decisions and flash requests out."""
