"""The names that users choose among. It imports nothing, so that help text is quick."""

STRATEGIES = ("auto", "none", "uhc", "p", "n", "p+n")
ENGINES = ("numba", "onnx", "cortex-m4")
C_TARGETS = ("cortex-m4", "aarch64", "native")
NETWORKS = ("mlp", "cnn")
CLASSIFIERS = ("lda", "spatial", "svm", *NETWORKS)

# In the order of the core's numbers for them.
KINDS = ("mav", "wl", "zc", "ssc", "rms", "wamp", "var", "ar", "mnf", "mdf", "tdpsd")
FEATURES = (*KINDS, "ar6", *(f"log_{name}" for name in KINDS[: KINDS.index("ar")]))
FEATURE_SETS = {
    "auto": ("log_mav", "log_zc", "log_ssc", "log_wl"),
    "hudgins": ("mav", "zc", "ssc", "wl"),
}

# What a calibration records unless told otherwise.
USUAL_MOVEMENTS = ("Hand_Close", "Hand_Open", "No_Motion", "Wrist_Extension", "Wrist_Flexion")
REPETITIONS, HOLD_S = 3, 3.0
