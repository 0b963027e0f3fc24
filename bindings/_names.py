"""The names that users choose among. It imports nothing heavy, so that help text is quick."""

from myoloop.core import kinds

STRATEGIES = ("auto", "none", "uhc", "p", "n", "p+n")
CONTROLS, REGRESSORS = ("discrete", "continuous"), ("mixture", "linear", "mlp")
ENGINES = ("numba", "onnx", "cortex-m4")
C_TARGETS = ("cortex-m4", "aarch64", "native")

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
