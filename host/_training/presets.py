"""The settings that `train` starts from: each classifier's defaults, and each paper's preset."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Band:
    """A paper's filters. The notch moves to the other mains frequency if that is the one that hums."""

    low_hz: float
    high_hz: float | None
    mains_hz: int


@dataclass(frozen=True)
class Schedule:
    """How a network is fitted, with AdamW. It runs for `epochs`, or for `steps` however much data there is."""

    epochs: int = 0
    steps: int = 0
    batch: int = 128
    learning_rate: float = 1e-3
    weight_decay: float = 0.01
    anneal: bool = False  # Warm the learning rate up, then bring it down to nothing.
    rmse: bool = False  # The loss is the scores' root mean square error, in place of cross-entropy.
    noise: float = 0.0  # Added to the features, in units of their spread within a movement.
    validation: tuple[int, ...] = ()  # Repetitions, counted from 1, that only choose the best epoch.


@dataclass(frozen=True)
class Preset:
    classifier: str = "lda"
    features: str = "auto"
    window_ms: float = 200
    step_ms: float = 100
    filter: str | Band = "auto"
    trim: float = 0.0  # The share of a take that is left out at each end.
    schedule: Schedule = Schedule()


DEFAULTS = {
    "lda": Preset(),
    "mlp": Preset("mlp", schedule=Schedule(steps=400, learning_rate=3e-3, anneal=True, noise=0.8)),
    "cnn": Preset("cnn", schedule=Schedule(steps=300, batch=64, learning_rate=3e-3, anneal=True, noise=0.8)),
}

PRESETS = {
    # Campbell et al. 2024.
    "target-game": Preset("lda", "hudgins", filter="none"),
    # Freitag et al. 2025, sections 3 and 5.1. The optimiser's settings are those of its table 3.
    "rhythm-game": Preset(
        "mlp",
        "hudgins",
        step_ms=50,
        filter=Band(20, None, 50),
        trim=0.1,
        schedule=Schedule(epochs=500, batch=512, weight_decay=1e-4, rmse=True, validation=(2, 5)),
    ),
    # "Context Informed Incremental Learning Improves Myoelectric Control Performance in Virtual Reality Object
    # Manipulation Tasks", sections II-B to II-D.
    "object-transport": Preset(
        "cnn", "tdpsd", step_ms=50, filter=Band(20, 450, 60), schedule=Schedule(epochs=15, batch=64)
    ),
}
