"""The errors that a user can cause."""


class MyoloopError(Exception):
    """Bad input. The message names the place, the cause and the way out."""


class ModelError(MyoloopError):
    """A model file that is damaged, too new, or does not fit where it is used."""


class RecordingError(MyoloopError):
    """A recording that cannot be read, or only by guessing."""
