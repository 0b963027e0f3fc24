"""How well control works: measures and statistics."""

from typing import TYPE_CHECKING

from myoloop._lazy import lazy_names as _lazy_names

__all__ = ["Measure", "Trial", "compare", "fitts_measures", "measure_named", "workload"]

if TYPE_CHECKING:
    from myoloop.host.measures._feedback import THRESHOLD, FeedbackTrial, decided, feedback_measures
    from myoloop.host.measures._fitts import FittsMeasures, Point, Trial, completion, fitts_measures, on_a_cylinder
    from myoloop.host.measures._hand import MARGIN_S, REACTION_S, Cycle, HandMeasures, Trace, cycles_of, hand_measures
    from myoloop.host.measures._joints import JointTraces, joint_traces
    from myoloop.host.measures._labels import Agreement, agreement, reward
    from myoloop.host.measures._offline import Evaluation, evaluate, faults_in, is_stopped
    from myoloop.host.measures._quality import FLAT_SPREAD, Finding, check_channels, check_take, clipped_share
    from myoloop.host.measures._registry import MEASURES, Measure, measure_named, measure_rows, time_unit
    from myoloop.host.measures._separation import class_separation, class_similarities
    from myoloop.host.measures._signal import SignalQuality, signal_quality
    from myoloop.host.measures._statistics import Comparison, Result, adjust, compare, paired_t
    from myoloop.host.measures._workload import PAIRS, Workload, workload
else:
    __getattr__ = _lazy_names(__name__)
