"""Decode a source for two seconds, adapting and logging, and send each decision to an output.

    python live_control.py [MODEL SOURCE OUTPUT]

such as `arm.myo myo udp:12346`. With no arguments, a synthetic arm is decoded into decisions.jsonl.
"""

import sys

from myoloop import Model
from myoloop.host import Controller, train
from myoloop.host.hardware import SyntheticArm, open_output, open_source

path, source_address, output_address = sys.argv[1:] or (None, "synthetic", "jsonl:decisions.jsonl")
model = Model.load(path) if path else train(SyntheticArm().record())

with (
    open_source(source_address, model=model, paced=True) as source,
    open_output(output_address, model) as output,
    Controller(model, log="live.myolog", background=True) as control,
):
    samples = 0
    while samples < 2 * source.rate:
        block = source.read(timeout_s=0.2)
        if block is None or block.gap >= model.step_samples:  # Never keep moving on a signal that has broken off.
            output.rest("stall" if block is None else "gap")
            control.reset()
        if block is not None:
            samples += len(block.samples)
            for decision in control.push(block.samples):
                output.send(decision)
    control.model.save("adapted.myo")
print(f"decoded {samples} samples from {source.name} into {output_address}")
