"""Finding how the band sits: a sequential test (Page 1954) of every placement of an anchor against the model.

The anchor is the model's means as they were a minute or so ago. Placement 0 leaves it as it is, so the same test
undoes learning that has done harm.
"""

from myoloop.core.auto.context import is_trusted
from myoloop.core.auto.likeness import apart, likelihood
from myoloop.core.auto.memory import TURNING, UNDOING, Auto, has, placement_count
from myoloop.core.auto.tracking import WARY
from myoloop.core.dialect import Floats, hot, inline, kernel
from myoloop.core.elementary import TINY, clear, copy, log
from myoloop.core.format import RING, feature_total, triangle
from myoloop.core.lda import class_mean, pooled_covariance

# Evidence is a log likelihood ratio that leaks away. A placement is taken at PROOF plus its cost.
PROOF, ANGLE_COST, FLIP_COST, UNDECLARED_COST = 12.0, 6.0, 13.0, 6.0
MOST_GAIN, DRIFT, HOLD_S = 6.0, 0.1, 1.0
LEAK, FLOOR = 0.005, -40.0
BLIND_LEAK, BLIND_FLOOR, BLIND_WEIGHT = 0.02, -15.0, 0.5
CHECKPOINT_S = 45.0


@inline
def _count(auto: Auto) -> int:
    return placement_count(auto.model) if has(auto, TURNING) else 1


@kernel
def _row_mean(row: Floats, channels: int) -> float:
    total = 0.0
    for c in range(channels):
        total += row[c]
    return total / channels


@kernel
def _unroll(auto: Auto) -> float:
    """Write each row of the window twice over, centred and weighted. Returns its squared length."""
    channels, length = auto.model.channels, 0.0
    for row in range(feature_total(auto.model) // channels):
        x, twice = auto.x + row * channels, auto.work + 2 * row * channels
        middle = _row_mean(x, channels)
        for c in range(channels):
            twice[c] = twice[c + channels] = auto.row_weights[row] * (x[c] - middle)
            length += twice[c] * (x[c] - middle)
    return length


@hot
def _overlap(auto: Auto, mean: Floats, start: int, direction: int) -> float:
    """The window's product with a mean whose first channel lies at `start`."""
    channels, twice, total = auto.model.channels, auto.work + start, 0.0
    for _ in range(feature_total(auto.model) // channels):
        for c in range(channels):
            total += mean[c] * twice[direction * c]
        mean += channels
        twice += 2 * channels
    return total


@kernel
def _add(auto: Auto, place: int, label: int, distance: float) -> None:
    placement, density = auto.placements[place], likelihood(max(0.0, distance))
    placement.likelihood += auto.tracks[label].prior * density
    placement.blind_likelihood += density


@inline
def _add_turns(auto: Auto, label: int, length: float) -> None:
    """`apart` for every placement of a class. Half a turn is the average of two whole ones, so products serve both."""
    channels, size = auto.model.channels, feature_total(auto.model)
    mean, whole, half = auto.anchor + label * size, length, length
    for row in range(size // channels):
        values, weight = mean + row * channels, auto.row_weights[row]
        middle = _row_mean(values, channels)
        common, before = middle - _row_mean(auto.x + row * channels, channels), values[channels - 1] - middle
        own = between = common * common
        for c in range(channels):
            value = values[c] - middle
            own += value * value
            between += 0.25 * (value + before) * (value + before)
            before = value
        whole += weight * own
        half += weight * between
    for flipped in range(2):
        first = here = _overlap(auto, mean, flipped * channels, 1 - 2 * flipped)
        for turn in range(channels):
            start, place = flipped * channels + turn + 1, 2 * (flipped * channels + turn)
            after = first if turn + 1 == channels else _overlap(auto, mean, start, 1 - 2 * flipped)
            _add(auto, place, label, whole - 2.0 * here)
            _add(auto, place + 1, label, half - here - after)
            here = after


@kernel
def _gain(auto: Auto, density: float, present: float) -> float:
    """A window's log likelihood ratio. The windows of one long hold all say the same, so they count ever less."""
    ratio = min(MOST_GAIN, max(-MOST_GAIN, log((density + TINY) / (present + TINY))))
    return auto.pace * (ratio - DRIFT) * HOLD_S / max(HOLD_S, auto.held_s)


@inline
def _cost(auto: Auto, place: int) -> float:
    """Small turns are likelier than large ones, and those than a band that is upside down."""
    halves = 2 * auto.model.channels
    if place == 0:
        return 0.0
    cost = 0.0 if auto.model.flags & RING else UNDECLARED_COST
    if place // halves != auto.placement // halves:
        return cost + FLIP_COST
    angle = (place + halves - auto.placement) % halves
    return cost + ANGLE_COST * 2.0 * min(angle, halves - angle) / halves


@kernel
def weigh(auto: Auto) -> int:
    """Add this window's evidence. Returns a placement that has proved better than the model, or -1."""
    model, count = auto.model, _count(auto)
    for place in range(count):
        auto.placements[place].likelihood = auto.placements[place].blind_likelihood = 0.0
    present, blind, length = 0.0, 0.0, _unroll(auto)
    for k in range(model.classes):
        density = likelihood(apart(auto, auto.x, class_mean(model, k)))
        present += auto.tracks[k].prior * density
        blind += density
        if count > 1:
            _add_turns(auto, k, length)
        else:
            _add(auto, 0, k, apart(auto, auto.x, auto.anchor + k * feature_total(model)))
    best, most = -1, PROOF
    for place in range(0 if has(auto, UNDOING) else 1, count):
        placement = auto.placements[place]
        gain = _gain(auto, placement.blind_likelihood, blind)
        placement.blind_evidence = max(BLIND_FLOOR, placement.blind_evidence * (1.0 - BLIND_LEAK * auto.pace) + gain)
        if auto.informed:
            gain = _gain(auto, placement.likelihood, present)
        else:  # Opposite movements look alike in a mirror, so only context can show that the band is upside down.
            gain = BLIND_WEIGHT * (gain if 2 * place < count else min(0.0, gain))
        placement.evidence = min(-FLOOR, max(FLOOR, placement.evidence * (1.0 - LEAK * auto.pace) + gain))
        # Context that lies could favour any placement, so the signal alone has to agree.
        if placement.blind_evidence > 0.0 and placement.evidence - _cost(auto, place) > most:
            best, most = place, placement.evidence - _cost(auto, place)
    return best


@kernel
def forget_evidence(auto: Auto) -> None:
    """Drop what spoke for other placements, and keep what spoke against them."""
    for place in range(_count(auto)):
        placement = auto.placements[place]
        placement.evidence, placement.blind_evidence = min(0.0, placement.evidence), min(0.0, placement.blind_evidence)


@inline
def _even_out_covariance(auto: Auto) -> None:
    """Average the pooled covariance over every turn, after which it holds for any."""
    channels, pooled = auto.model.channels, pooled_covariance(auto.model)
    for row in range(feature_total(auto.model) // channels):
        for column in range(row + 1):
            first, other = row * channels, column * channels
            clear(auto.work, channels)
            for i in range(channels):
                for j in range(channels):
                    high, low = max(first + i, other + j), min(first + i, other + j)
                    auto.work[max(i - j, j - i)] += pooled[triangle(high) + low]
            for i in range(channels):
                for j in range(channels if other < first else i + 1):
                    gap = max(i - j, j - i)
                    total = 0.5 * (auto.work[gap] + auto.work[channels - gap]) if gap else auto.work[0]
                    pooled[triangle(first + i) + other + j] = total / channels


@kernel
def place_anchor(auto: Auto, place: int) -> None:
    """Make the anchor, so placed, the model's means."""
    model = auto.model
    channels, size = model.channels, feature_total(model)
    low, high = (place >> 1) % channels, ((place + 1) >> 1) % channels
    for row in range(model.classes * size // channels):
        source, target = auto.anchor + row * channels, model.statistics + row * channels
        for c in range(channels):
            i, j = (c + channels - low) % channels, (c + channels - high) % channels
            if place >= 2 * channels:
                i, j = (channels - i) % channels, (channels - j) % channels
            target[c] = 0.5 * (source[i] + source[j])


@inline
def adopt(auto: Auto, place: int) -> None:
    """Take a placement as the model, and count the evidence for the others from it."""
    place_anchor(auto, place)
    if place != auto.placement:
        _even_out_covariance(auto)
    won, blind = auto.placements[place].evidence, auto.placements[place].blind_evidence
    for other in range(_count(auto)):
        placement = auto.placements[other]
        placement.evidence = max(FLOOR, placement.evidence - won)
        placement.blind_evidence = max(BLIND_FLOOR, placement.blind_evidence - blind)
    auto.placement = place


@kernel
def renew_anchor(auto: Auto) -> None:
    """Means become the anchor once they have stood unchallenged for a while."""
    model = auto.model
    auto.checkpoint_s += auto.step_s
    if auto.checkpoint_s < CHECKPOINT_S or auto.doubt > WARY or (auto.informed and not is_trusted(auto)):
        return
    copy(auto.checkpoint, auto.anchor, model.classes * feature_total(model))
    copy(model.statistics, auto.checkpoint, model.classes * feature_total(model))
    if auto.placement:
        clear(auto.placements, _count(auto) * 4)
    forget_evidence(auto)
    auto.checkpoint_s, auto.placement = 0.0, 0
