"""The cascade of second-order sections, over one step."""

import numpy as np

from myoloop._blueprint import FrontEnd
from myoloop._onnx.graph import INT, Tensor, join, where
from myoloop.core.filters import SETTLED


def filter_step(samples: Tensor, rows: Tensor, front: FrontEnd, primed: Tensor) -> Tensor:
    """Filter `samples` (rows, channels). Unless `primed`, the filters start afresh from the first of them.

    A loop is slow in ONNX, so all sections share one: at each turn, a section works one sample behind the one before.
    """
    graph, sections = samples.graph, len(front.biquads)
    b0, b1, b2, a1, a2 = np.array(front.biquads).T[:, :, None]
    offsets = where(primed, graph.state("offsets", (1, front.channels)), samples[:1])
    delays = where(primed, graph.state("delays", (2, sections, front.channels)), 0.0)

    def turn(z1: Tensor, z2: Tensor, before: Tensor, sample: Tensor, busy: Tensor) -> list[Tensor]:
        x = join([sample, before[:-1]]) if sections > 1 else sample
        y = x * b0 + z1
        next1, next2 = (x * b1 + z2) - y * a1, x * b2 - y * a2
        return [where(busy, next1, z1), where(busy, next2, z2), y, y] if sections > 1 else [next1, next2, y, y]

    turns = graph.node("Range", graph.tensor(0, INT), rows + (sections - 1), graph.tensor(1, INT))
    row = turns.reshape(-1, 1, 1) - np.arange(sections)[:, None]
    padded = (samples - offsets).pad_rows(0, sections - 1).apply("Unsqueeze", [1])
    carried = [delays.take(0), delays.take(1), graph.tensor(np.zeros((sections, front.channels)))]
    z1, z2, _, outputs = graph.scan(turn, carried, [padded, (row > -1) & (row < rows)])
    delays = join([z1, z2]).reshape(2, sections, front.channels)
    graph.carry("offsets", offsets)
    graph.carry("delays", where(abs(delays) < SETTLED, 0.0, delays))
    return outputs.take(-1, 1)[sections - 1 :]
