"""Plain float64 versions of what the core computes, written from the definitions and sharing no code with it."""

import numpy as np
from scipy import special


def windows(samples, window, step):
    """(windows, samples, channels)"""
    starts = range(0, len(samples) - window + 1, step)
    return np.array([samples[start : start + window] for start in starts], np.float64)


def burg(x, order):
    a, forward, backward = np.ones(1), x[1:], x[:-1]
    for _ in range(order):
        k = -2 * forward @ backward / (forward @ forward + backward @ backward)
        a = np.append(a, 0) + k * np.append(a, 0)[::-1]
        forward, backward = (forward + k * backward)[1:], (backward + k * forward)[:-1]
    return a[1:]


def descriptors(w):
    first, second, span = np.diff(w, axis=1), np.diff(w, 2, axis=1), w.shape[1] - 1
    m0 = (np.linalg.norm(w, axis=1) / span) ** 0.1 / 0.1
    m2, m4 = ((np.linalg.norm(d, axis=1) / np.sqrt(span)) ** 0.1 / 0.1 for d in (first, second))
    sparseness = np.sqrt(np.abs((m0 - m2) * (m0 - m4))) / m0
    ratio = np.sqrt(np.abs(first).sum(1) / np.abs(second).sum(1))
    return np.log(np.abs(np.hstack([m0, m0 - m2, m0 - m4, sparseness, m2 / np.sqrt(m0 * m4), ratio])))


def feature(name, w, rate=200.0, zc=0.0, ssc=0.0, wamp=0.0):
    """(windows, rows * channels)"""
    rise = np.diff(w, axis=1)
    if name in ("mnf", "mdf"):
        points = 2 ** int(np.ceil(np.log2(w.shape[1])))
        power = np.abs(np.fft.rfft(w, points, axis=1)[:, :-1]) ** 2
        hz = np.fft.rfftfreq(points, 1 / rate)[:-1]
        if name == "mnf":
            return (power * hz[:, None]).sum(1) / power.sum(1)
        return hz[(power.cumsum(1) > power.sum(1, keepdims=True) / 2).argmax(1)]
    if name in ("ar", "ar6"):
        return np.apply_along_axis(burg, 1, w, 6 if name == "ar6" else 4).reshape(len(w), -1)
    if name == "tdpsd":
        a, b = descriptors(w), descriptors(np.log(w**2 + np.spacing(1)))
        return -2 * a * b / (a**2 + b**2)
    return {
        "mav": lambda: np.abs(w).mean(1),
        "wl": lambda: np.abs(rise).sum(1),
        "zc": lambda: ((w[:, 1:] * w[:, :-1] < 0) & (np.abs(rise) >= zc)).sum(1),
        "ssc": lambda: (-rise[:, 1:] * rise[:, :-1] >= ssc).sum(1),
        "rms": lambda: np.sqrt((w**2).mean(1)),
        "var": lambda: w.var(1),
        "wamp": lambda: (np.abs(rise) > wamp).sum(1),
        "ls": lambda: np.abs(w[:, :, None] - w[:, None]).sum((1, 2)) / (2 * w.shape[1] * (w.shape[1] - 1)),
        "mfl": lambda: np.log10(np.abs(rise).sum(1)),
        "msr": lambda: np.abs(np.emath.sqrt(w).mean(1)),
    }[name]()


def lda_scores(x, means, covariance):
    weights = np.linalg.solve(covariance, means.T)
    return special.softmax(x @ weights - 0.5 * np.sum(means.T * weights, axis=0), axis=-1)
