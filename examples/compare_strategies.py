"""Turn the band, let a simulated person play the target game, and see which way of adapting recovers.

The signal is synthetic. To replay a real person, give `simulate` a `ReplayedArm(read_recordings(...))`.
"""

from myoloop.host import evaluate, simulate, train
from myoloop.host.hardware import SyntheticArm

for strategy in ("none", "p+n", "auto"):
    arm = SyntheticArm()
    model = train(arm.record(), ring=True)
    arm.turn(1)
    played = simulate(model, arm, task="targets", strategy=strategy, seconds=60)
    accuracy = evaluate(played.model, arm.record()).accuracy  # on signal that adapting never saw
    print(f"{strategy}: accuracy {accuracy:.0%}, {played.figures['targets_reached']} targets reached")
