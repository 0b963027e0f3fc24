"""The names that users choose among. It imports nothing heavy, so that help text is quick."""

from myoloop.core import kinds

STRATEGIES = ("auto", "none", "uhc", "p", "n", "p+n")
CONTROLS, REGRESSORS = ("discrete", "continuous"), ("mixture", "linear", "mlp")
TUNINGS = ("awac", "awac-exact", "supervised")  # the strategies that train between the songs of the rhythm game
ENGINES = ("numba", "onnx", "cortex-m4")
ARCHIVE_TARGETS = ("cortex-m4", "aarch64", "native")
C_TARGETS = (*ARCHIVE_TARGETS, "c", "arduino")

# Each feature's kind and rows. A kind with a choice of orders has a second name for the highest, such as `ar6`.
FEATURES = {
    **{kind.name: (n, kind.rows) for n, kind in enumerate(kinds.KINDS)},
    **{f"{kind.name}{kind.orders[-1]}": (n, kind.orders[-1]) for n, kind in enumerate(kinds.KINDS) if kind.orders},
    **{f"log_{kind.name}": (n, kind.rows) for n, kind in enumerate(kinds.KINDS) if kind.log},
}
FEATURE_SETS = kinds.SETS

# What a calibration records unless told otherwise.
USUAL_MOVEMENTS = ("Hand_Close", "Hand_Open", "No_Motion", "Wrist_Extension", "Wrist_Flexion")
REPETITIONS, HOLD_S = 3, 3.0

# Yang et al., section II-D: where their test holds the arm, and the movements that each session calibrates.
REVIEWER_POSITIONS = ("in front", "out to the side", "raised across the body")
_FIVE = ("Rest", "Hand_Open", "Power_Grasp", "Wrist_Pronate", "Wrist_Supinate")
_SEVEN = (*_FIVE, "Tripod_Grasp", "Key_Grasp")
_NINE = (*_SEVEN, "Index_Point", "Precision_Pinch")
REVIEWER_SCHEDULE = {range(1, 5): _FIVE, range(5, 8): _SEVEN, range(8, 12): _NINE}
