"""All that `auto` remembers. Times are in seconds, and counts in windows that are 100 ms apart."""

from myoloop.core.dialect import Floats, Struct, inline, kernel
from myoloop.core.format import Header, feature_total

# Bits of Auto.without. Each switches one part off, so that its worth can be measured.
TURNING, UNDOING, RIVAL, REACTION, TRUST, STEADINESS, SPACING, DISUSE, COVARIANCE, ELECTRODES, HOLDING = (
    1 << bit for bit in range(11)
)
MAX_RING_CHANNELS = 32


class Track(Struct):
    """One class."""

    windows: float  # The weight of the past in its mean,
    spread_windows: float  # in its covariance,
    rival_windows: float  # and in the rival's mean.
    allowed_s: float  # How much longer it counts as allowed.
    prior: float
    use: float  # The share of the last minute's windows that were nearest to it.
    share: float  # How often the model names it when there is context,
    rival_share: float  # and the rival does.
    misfit: float  # This window's squared Mahalanobis distance from it, for each feature.


class Electrode(Struct):
    level: float  # The log amplitude in the last window.
    liveliness: float  # How much that usually changes.
    doubt_s: float
    probation_s: float  # How long it must behave to be taken back.
    failed: int


class Placement(Struct):
    """One way that the band may sit, relative to the anchor."""

    evidence: float
    blind_evidence: float  # The same, were there no context.
    likelihood: float
    blind_likelihood: float


class Auto(Struct):
    without: int
    step_s: float
    pace: float  # What one window counts for.
    urgent: int  # The weights must be solved for now.
    changed: int
    fresh_s: float  # Time left in which the last sudden change is recent.
    # Context.
    offered: int  # Whether this window has context that rules something out,
    informed: int  # and whether that is news.
    episode_s: float  # Since the context last changed.
    trust: float
    # Tracking.
    label: int
    held_s: float
    doubt: float
    lost: int
    # Turning.
    placement: int
    checkpoint_s: float
    # The rival.
    lead: float
    fit: float
    rival_fit: float
    anchor_fit: float
    # Electrodes.
    failures: int
    model: Header
    covariances: Floats  # (classes, triangle)
    factor: Floats
    work: Floats  # (2, features)
    tracks: Track
    electrodes: Electrode
    placements: Placement
    x: Floats  # The window, with failed channels filled in.
    row_weights: Floats
    spacing: Floats  # (classes, classes): the distances between means at the start.
    anchor: Floats  # These three are (classes, features).
    checkpoint: Floats
    rival: Floats


@inline
def has(auto: Auto, part: int) -> bool:
    return auto.without & part == 0


@kernel
def placement_count(model: Header) -> int:
    """Each half-electrode turn of a ring, either way up, or just one if these channels cannot be a ring."""
    return 4 * model.channels if 3 <= model.channels <= MAX_RING_CHANNELS else 1


@kernel
def lay_out(auto: Auto, model: Header) -> Floats:
    """Place the arrays after `auto`, touching none of them. Returns their end."""
    size, classes = feature_total(model), model.classes
    auto.tracks = Track(auto + 1)
    auto.electrodes = Electrode(auto.tracks + classes)
    auto.placements = Placement(auto.electrodes + model.channels)
    auto.work = Floats(auto.placements + placement_count(model))
    auto.x = auto.work + 2 * size
    auto.row_weights = auto.x + size
    auto.spacing = auto.row_weights + size // model.channels
    auto.anchor = auto.spacing + classes * classes
    auto.checkpoint = auto.anchor + classes * size
    auto.rival = auto.checkpoint + classes * size
    return auto.rival + classes * size


@kernel
def follow(auto: Auto, average: float, value: float, rate: float) -> float:
    """The next value of an exponential average."""
    return average + rate * auto.pace * (value - average)
