"""Profiles: what each movement looks like today, whatever the classifier.

A contraction lies near the line from rest through its movement's mean: short of the mean if it is gentle, and beyond
if it is hard. Its position is how far along that line it lies, and its distance is how far off it. Each feature weighs
as one over its variance, so the distance of a movement's own window is about 1. Which line is nearest is judged with
the whole covariance, as an LDA would: a movement's direction is the inverse covariance times its way from rest.
"""

from myoloop.core.dialect import Floats, Ints, inline, kernel
from myoloop.core.elementary import TINY, copy
from myoloop.core.format import Header, feature_total, stages_of, template_count, triangle
from myoloop.core.lda import factor_row, unwhiten, varies, whiten

# A window is compared with the part of a line between these positions.
GENTLEST, HARDEST = 0.7, 2.0
LEAST_SHRINKAGE = 0.05


@inline
def origin_of(model: Header, means: Floats) -> Floats:
    """Where the lines start. With no rest class they start at any mean, and only their ends count."""
    return means + max(0, model.rest) * feature_total(model)


@inline
def weights_of(model: Header) -> Floats:
    return stages_of(model).profiles + 2 * stages_of(model).template_count * feature_total(model)


@inline
def _nearest_position(model: Header, position: float) -> float:
    return min(HARDEST, max(GENTLEST, position)) if model.rest >= 0 else 1.0


@inline
def _distance(square: float, along: float, length: float, position: float) -> float:
    return square - position * (2.0 * along - position * length)


@kernel
def compare(model: Header, x: Floats, offsets: Floats, fits: Floats) -> None:
    """Write a window's position and distance for each template to `fits`. `offsets` is room for its features."""
    stages, size, weights = stages_of(model), feature_total(model), weights_of(model)
    origin, square = origin_of(model, stages.profiles), 0.0
    for i in range(size):
        offset = x[i] - origin[i]
        offsets[i] = weights[i] * offset
        square += offsets[i] * offset
    for k in range(stages.template_count):
        mean, length, along = stages.profiles + k * size, stages.templates[k].length, 0.0
        if k != model.rest:
            for i in range(size):
                along += offsets[i] * (mean[i] - origin[i])
        fits[2 * k] = position = along / length
        fits[2 * k + 1] = _distance(square, along, length, _nearest_position(model, position))


@kernel
def nearest_movement(model: Header, x: Floats) -> int:
    """The template, other than rest, whose line a window lies nearest to."""
    stages, size = stages_of(model), feature_total(model)
    origin, nearest, least = origin_of(model, stages.profiles), -1, 0.0
    for k in range(stages.template_count):
        if k != model.rest:
            direction = stages.profiles + (stages.template_count + k) * size
            reach, along = stages.templates[k].reach, 0.0
            for i in range(size):
                along += direction[i] * (x[i] - origin[i])
            distance = _distance(0.0, along, reach, _nearest_position(model, along / reach))
            if nearest < 0 or distance < least:
                nearest, least = k, distance
    return nearest


@kernel
def fill_in(model: Header, x: Floats, bad: Ints, target: Floats) -> None:
    """Copy `x`, with the features of `bad` channels taken from the line that the other channels lie nearest to."""
    stages, size, weights = stages_of(model), feature_total(model), weights_of(model)
    origin, best, best_position, least = origin_of(model, stages.profiles), 0, 0.0, 0.0
    for k in range(stages.template_count):
        mean, along, length = stages.profiles + k * size, 0.0, 0.0
        for i in range(size):
            if not bad[i % model.channels]:
                way = weights[i] * (mean[i] - origin[i])
                along += way * (x[i] - origin[i])
                length += way * (mean[i] - origin[i])
        position = _nearest_position(model, along / max(TINY, length))
        distance = _distance(0.0, along, length, position)
        if k == 0 or distance < least:
            best, best_position, least = k, position, distance
    mean = stages.profiles + best * size
    for i in range(size):
        target[i] = origin[i] + best_position * (mean[i] - origin[i]) if bad[i % model.channels] else x[i]


@inline
def _positive(value: float) -> float:
    return min(1e30, max(1e-12, value))


@inline
def _weight(model: Header, statistics: Floats, i: int) -> float:
    size = feature_total(model)
    variance = statistics[stages_of(model).template_count * size + triangle(i) + i]
    return 1.0 / (variance * size) if varies(variance, statistics[i]) else 0.0


@inline
def staged_floats(model: Header) -> int:
    """The room that `prepare` needs for all templates: a direction, a reach and a spread for each."""
    return template_count(model) * (feature_total(model) + 2)


@kernel
def prepare(model: Header, statistics: Floats, factor: Floats, template: int, work: Floats, staged: Floats) -> None:
    """Work out what `install` needs of one template. `statistics` is each one's mean, then the covariance."""
    size = feature_total(model)
    mean, origin, own = statistics + template * size, origin_of(model, statistics), staged + template * (size + 2)
    line, length, variance = statistics + stages_of(model).template_count * size, TINY, 0.0
    for i in range(size):
        work[i] = _weight(model, statistics, i) * (mean[i] - origin[i])
        length += work[i] * (mean[i] - origin[i])
        shared = 0.0
        for j in range(i):
            shared += line[j] * work[j]
        variance += work[i] * (2.0 * shared + line[i] * work[i])
        line += i + 1
    for i in range(size):
        work[i] = mean[i] - origin[i]
    own[size], own[size + 1] = _positive(whiten(factor, size, work)), _positive(variance / length / length)
    unwhiten(factor, size, work, own, 1)


@kernel
def install(model: Header, statistics: Floats, staged: Floats) -> None:
    """Make these statistics the model's profiles, once every template is prepared."""
    stages, size, weights = stages_of(model), feature_total(model), weights_of(model)
    count, origin = stages.template_count, origin_of(model, statistics)
    copy(statistics, stages.profiles, count * size)
    for i in range(size):
        weights[i] = _weight(model, statistics, i)
    for k in range(count):
        template, mean, own, length = stages.templates[k], statistics + k * size, staged + k * (size + 2), 0.0
        for i in range(size):
            length += weights[i] * (mean[i] - origin[i]) * (mean[i] - origin[i])
        copy(own, stages.profiles + (count + k) * size, size)
        template.length, template.reach, template.spread = _positive(length), own[size], own[size + 1]


@kernel
def measure(model: Header, work: Floats) -> None:
    """Set a model's profiles from its calibration, at once. `work` holds a vector, a triangle and the staging."""
    size, calibration, count = feature_total(model), stages_of(model).calibration, stages_of(model).template_count
    factor, staged = work + size, work + size + triangle(size)
    for row in range(size):
        factor_row(calibration + count * size, max(LEAST_SHRINKAGE, model.shrinkage), calibration, row, factor)
    for k in range(count):
        prepare(model, calibration, factor, k, work, staged)
    install(model, calibration, staged)
