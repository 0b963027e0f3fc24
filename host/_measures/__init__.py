"""How well a model does."""

from myoloop.host._measures.offline import Evaluation, evaluate

__all__ = ["Evaluation", "evaluate"]
