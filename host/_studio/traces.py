"""The newest signal as the Signal page draws it."""

import numpy as np

from myoloop.host._studio.buffered_source import KEPT_S, BufferedSource
from myoloop.host.measures import check_channels

_COLUMNS, _MAX_POINTS = 400, 6400  # for one channel, and for all
_JUDGED_S = 2.0
_HEADROOM = 12  # over the median size, so that rest looks quiet


def traces(source: BufferedSource) -> dict[str, object]:
    """Each channel's least and greatest value about its median, in columns that end now. `columns` fill the plot."""
    samples = np.nan_to_num(source.recent().astype(np.float64), posinf=0, neginf=0)
    width = max(1, int(np.ceil(KEPT_S * source.rate / min(_COLUMNS, _MAX_POINTS / source.channels))))
    whole = samples[len(samples) % width :]
    columns = (whole - np.median(samples, axis=0)).reshape(-1, width, source.channels)
    sizes = np.abs(columns)
    peak = (sizes.size and float(max(sizes.max(), _HEADROOM * np.median(sizes)))) or 1.0
    low, high = (np.rint(edge.T * 1000 / peak).astype(int).tolist() for edge in (columns.min(1), columns.max(1)))
    return {"low": low, "high": high, "unit": peak / 1000, "columns": KEPT_S * source.rate / width, "seconds": KEPT_S}


def quality(source: BufferedSource) -> dict[str, object]:
    """Each channel's trouble or None, what to do about it, and the link's health."""
    latest = source.recent()[-round(_JUDGED_S * source.rate) :]
    findings = check_channels(latest, source.rate, simulated=source.simulated is not None)
    troubles = {channel: finding.kind for finding in findings for channel in finding.channels}
    health = source.health()
    return {
        "channels": [troubles.get(channel) for channel in range(source.channels)],
        "advice": [finding.message for finding in findings],
        "measured_rate": health.measured_rate,
        "lost_samples": health.lost_samples,
    }
