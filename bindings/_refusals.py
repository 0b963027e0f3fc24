"""The core's status codes, in words."""

from myoloop.core import status

_RESTORE = "Restore it from a copy, or train again."
REASONS = {
    status.BAD_ARGUMENT: "an argument is missing or out of range.",
    status.MISALIGNED: "the memory does not start on a multiple of 4 bytes.",
    status.SHORT_ARENA: "the model needs more memory than there is.",
    status.NOT_A_MODEL: "not a myoloop model. `myoloop train` makes one.",
    status.NEWER_MODEL: "the model was written by a newer myoloop. Upgrade to open it.",
    status.TRUNCATED: f"the model is truncated. {_RESTORE}",
    status.BAD_CHECKSUM: f"the model is damaged or was altered: its checksum does not match. {_RESTORE}",
    status.BAD_SETTINGS: f"the model is damaged: a setting is out of range. {_RESTORE}",
    status.BAD_LAYOUT: f"the model is damaged: a size or offset does not fit the file. {_RESTORE}",
    status.BAD_FEATURES: f"the model is damaged or too new: its features are not known. {_RESTORE}",
    status.BAD_CLASSES: f"the model is damaged: its table of classes is malformed. {_RESTORE}",
    status.BAD_LAYERS: f"the model is damaged or too new: its layers are not known or do not join. {_RESTORE}",
    status.NOT_FINITE: f"the model is damaged: it holds NaN or infinite numbers. {_RESTORE}",
    status.MISSING_KERNEL: "the model needs a kernel that the firmware was linked without.",
    status.OTHER_SIGNAL: "the model is for another channel count or sample rate.",
    status.CANNOT_ADAPT: "the model holds no class statistics that this strategy can use, or is too large to adapt.",
}
