"""Finding how the band sits: a sequential test (Page 1954) of the calibration, in every placement, against today.

The present placement takes part too, so the same test undoes learning that has done harm.
"""

from myoloop.core.auto.memory import Auto, heavy_tail, is_borrowed, is_live, mean_of, pattern_distance
from myoloop.core.dialect import Floats, hot, inline, kernel
from myoloop.core.elementary import TINY, clear, log
from myoloop.core.format import RING, placement_count, triangle
from myoloop.core.placement import calibrated_channel, place

# Evidence is a log likelihood ratio, down to FLOOR, or half that with live context. A placement is taken at PROOF, and
# at twice that if it turns the band over or if nothing says that the channels are a ring. Half a circle costs
# ANGLE_COST more.
PROOF, ANGLE_COST, FLOOR = 7.0, 5.0, -30.0
# A borrowed model has no placement of its own to defend, so any other is taken at this.
BORROWED_PROOF = 5.0
SCALE = 1.2
# After this many windows of one movement, its slight gains start to go uncounted.
REPEATED = 15.0
# After a turn, this share of the covariance is its average over all turns, which holds for any.
EVEN = 0.6


@kernel
def _row_mean(row: Floats, channels: int) -> float:
    total = 0.0
    for c in range(channels):
        total += row[c]
    return total / channels


@kernel
def _unroll(auto: Auto) -> float:
    """Write each row of the contraction twice over, centred and weighted. Returns its squared length."""
    channels, length = auto.model.channels, 0.0
    for row in range(auto.size // channels):
        x, twice = auto.contraction + row * channels, auto.work + 2 * row * channels
        middle = _row_mean(x, channels)
        for c in range(channels):
            twice[c] = twice[c + channels] = auto.row_weights[row] * (x[c] - middle)
            length += twice[c] * (x[c] - middle)
    return length


@hot
def _overlap(auto: Auto, mean: Floats, start: int, direction: int) -> float:
    """The contraction's product with a mean whose first channel lies at `start`."""
    channels, twice, total = auto.model.channels, auto.work + start, 0.0
    for _ in range(auto.size // channels):
        for c in range(channels):
            total += mean[c] * twice[direction * c]
        mean += channels
        twice += 2 * channels
    return total


@kernel
def _likelihood(auto: Auto, template: int, distance: float) -> float:
    return auto.tracks[template].prior * heavy_tail(max(0.0, distance), SCALE)


@inline
def _add_turns(auto: Auto, template: int, length: float) -> None:
    """`pattern_distance` for every placement of a template. Half a turn is the average of two whole ones."""
    channels = auto.model.channels
    mean, whole, half = auto.calibration + template * auto.size, length, length
    for row in range(auto.size // channels):
        values, weight = mean + row * channels, auto.row_weights[row]
        middle = _row_mean(values, channels)
        common = middle - _row_mean(auto.contraction + row * channels, channels)
        own, between, before = common * common, common * common, values[channels - 1] - middle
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
            start, pair = flipped * channels + turn + 1, auto.placements + 2 * (flipped * channels + turn)
            after = first if turn + 1 == channels else _overlap(auto, mean, start, 1 - 2 * flipped)
            pair[0].likelihood += _likelihood(auto, template, whole - 2.0 * here)
            pair[1].likelihood += _likelihood(auto, template, half - here - after)
            here = after


@inline
def _cost(auto: Auto, placement: int) -> float:
    """The evidence that a placement needs."""
    halves = 2 * auto.model.channels
    undeclared = not auto.model.flags & RING and placement != 0 and placement != auto.placement
    if is_borrowed(auto) and not undeclared:
        return BORROWED_PROOF
    cost = 2.0 * PROOF if undeclared else PROOF
    if placement // halves != auto.placement // halves:
        return cost + PROOF
    angle = (placement + halves - auto.placement) % halves
    return cost + ANGLE_COST * 2.0 * min(angle, halves - angle) / halves


@inline
def _staleness(auto: Auto) -> float:
    """Note the nearest movement. Returns how much of its gain to ignore, from 0 to 1.

    Some placement always suits one movement slightly better, and hours of that movement alone would add it up to proof.
    """
    own = auto.tracks[auto.nearest]
    weight = auto.weight * min(1.0, 2.0 - own.repeated / REPEATED)
    for k in range(auto.count):
        if k != auto.nearest and auto.nearest != auto.model.rest:
            auto.tracks[k].repeated = max(0.0, auto.tracks[k].repeated - weight)
    own.repeated += weight
    return max(0.0, own.repeated / REPEATED - 1.0)


@kernel
def weigh(auto: Auto) -> int:
    """Add this window's evidence. Returns a placement that has proved better than today's means, or -1.

    Today's means can fit well under the wrong names, so they are only half of what a placement has to beat. The
    other half is the calibration as it is placed now, unless context is teaching the means their names.
    """
    count, present = placement_count(auto.model), auto.placements + auto.placement
    for placement in range(count):
        auto.placements[placement].likelihood = TINY
    today, length = TINY, _unroll(auto)
    for k in range(auto.count):
        today += _likelihood(auto, k, pattern_distance(auto, auto.contraction, mean_of(auto, k)))
        if count > 1:
            _add_turns(auto, k, length)
        else:
            distance = pattern_distance(auto, auto.contraction, auto.placed + k * auto.size)
            present.likelihood += _likelihood(auto, k, distance)
    to_beat, floor, best, most = 0.5 * (log(today) + log(present.likelihood)), FLOOR, -1, 0.0
    if is_live(auto) and not is_borrowed(auto):
        to_beat, floor = max(to_beat, log(today)), 0.5 * FLOOR
    # Random context would sooner or later prove any placement that merely swaps the movements' names.
    auto.stale, weight = _staleness(auto), auto.weight * (1.0 - 0.9 * auto.suspicion * auto.informed)
    for placement in range(count):
        rival = auto.placements[placement]
        gain = log(rival.likelihood) - to_beat
        rival.evidence = max(floor, rival.evidence + weight * min(gain, max(0.0, gain - auto.stale)))
        if rival.evidence - _cost(auto, placement) > most:
            best, most = placement, rival.evidence - _cost(auto, placement)
    won = auto.placements[best].evidence if best >= 0 else 0.0
    for placement in range(count if best >= 0 else 0):
        auto.placements[placement].evidence = max(FLOOR, auto.placements[placement].evidence - won)
    return best


@kernel
def _entry(covariance: Floats, i: int, j: int) -> float:
    return covariance[triangle(max(i, j)) + min(i, j)]


@kernel
def place_covariance(auto: Auto) -> None:
    """Make today's covariance the calibration's, as the band sits now."""
    channels, even = auto.model.channels, EVEN if auto.placement else 0.0
    source, target = auto.calibration + auto.count * auto.size, mean_of(auto, auto.count)
    for row in range(auto.size // channels):
        for column in range(row + 1):
            first, other = row * channels, column * channels
            clear(auto.work, channels)
            for i in range(channels):
                for j in range(channels):
                    auto.work[max(i - j, j - i)] += _entry(source, first + i, other + j)
            for i in range(channels):
                own = first + calibrated_channel(channels, auto.placement, i)
                for j in range(channels if other < first else i + 1):
                    gap = max(i - j, j - i)
                    total = 0.5 * (auto.work[gap] + auto.work[channels - gap]) if gap else auto.work[0]
                    turned = _entry(source, own, other + calibrated_channel(channels, auto.placement, j))
                    target[triangle(first + i) + other + j] = turned + even * (total / channels - turned)


@inline
def place_means(auto: Auto, placement: int) -> None:
    auto.placement = placement
    place(auto.model.channels, placement, auto.calibration, auto.placed, auto.count * auto.size)
