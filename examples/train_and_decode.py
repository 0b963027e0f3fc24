"""Calibrate a model, score it on fresh signal, save it, and decode a stream with it.

The signal is synthetic. For your own, use `read_recordings("FOLDER", rate=200)` in place of `arm.record()`.
"""

from myoloop import Decoder, Model
from myoloop.host import evaluate, train
from myoloop.host.hardware import SyntheticArm

arm = SyntheticArm()
model = train(arm.record(), ring=True)
print(f"accuracy on fresh signal: {evaluate(model, arm.record()).accuracy:.0%}")
model.save("arm.myo")

decoder = Decoder(Model.load("arm.myo"))
for movement in arm.classes:
    decisions = decoder.push(arm.perform(movement, 400))  # (samples, channels), in blocks of any length
    print(f"made {movement}, decoded {decisions[-1].label}")
