"""The names of what a study measures, and how each is read."""

OFFLINE = ("accuracy", "accuracy_change", "active_error", "instability", "macro_f1")

_SHARES = {*OFFLINE, "online_accuracy", "completion_rate", "path_efficiency", "exact_match_ratio", "unused_recall"}
_LOWER_IS_BETTER = {
    *("active_error", "instability", "completion_time_s", "overshoots", "action_changes"),
    *("objects_dropped", "objects_missed", "seconds_per_object"),
}


def _bare(measure: str) -> str:
    return "accuracy" if measure.startswith("recall.") else measure.rpartition(".")[2]


def is_share(measure: str) -> bool:
    return _bare(measure) in _SHARES


def lower_is_better(measure: str) -> bool:
    return _bare(measure) in _LOWER_IS_BETTER
