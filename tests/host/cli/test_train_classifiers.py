import pytest


@pytest.mark.parametrize(
    ("preset", "words"),
    [("reviewer", "segment length"), ("error-augmentation", "10 one-against-one SVMs and a logistic layer")],
)
def test_a_papers_classifier_trains_is_described_and_adapts(myoloop, takes, preset, words):
    assert myoloop("train", takes, "--rate", 200, "--preset", preset, "-o", "arm.myo").status == 0
    assert myoloop("evaluate", "arm.myo", takes, "--json").json["accuracy"] > 0.95
    assert words in myoloop("inspect", "arm.myo").out
    described = myoloop("inspect", "arm.myo", "--json").json
    assert (described["preset"], described["segments"] is not None) == (preset, preset == "reviewer")
    assert myoloop("simulate", "arm.myo", "--user", takes, "--seconds", 5).status == 0
