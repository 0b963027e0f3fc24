"""Train a torch network of your own on myoloop's features, and turn it into a model that a device can run.

The signal is synthetic. For a real arm, use `read_recordings(...)` in place of `arm.record()`.
"""

import numpy as np
import torch
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from torch import nn

from myoloop.host import evaluate
from myoloop.host.hardware import SyntheticArm
from myoloop.host.sklearn import Features, Windows, to_model

arm = SyntheticArm()
windows = Windows(arm.record())
features = make_pipeline(Features("ls4"), StandardScaler())
inputs = torch.tensor(features.fit_transform(windows.X), dtype=torch.float32)
classes, labels = np.unique(windows.y, return_inverse=True)  # to_model expects the outputs in this order

torch.manual_seed(0)
network = nn.Sequential(nn.Linear(inputs.shape[1], 32), nn.ReLU(), nn.Dropout(0.2), nn.Linear(32, len(classes)))
optimiser = torch.optim.Adam(network.parameters(), lr=0.01)
for _ in range(100):
    optimiser.zero_grad()
    nn.functional.cross_entropy(network(inputs), torch.tensor(labels)).backward()
    optimiser.step()

model = to_model(make_pipeline(features, network), windows, ring=True)
model.save("arm.myo")
print(f"accuracy on new signal: {evaluate(model, arm.record()).accuracy:.0%}")
