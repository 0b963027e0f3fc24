"""The advantage-weighted actor-critic of Nair et al. 2020, as Freitag et al. 2025 use it."""

import copy
import warnings
from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import pairwise

from myoloop._model import Model, blueprint_of, model_from
from myoloop.host._learning.memory import Memory
from myoloop.host._learning.networks.modules import with_weights
from myoloop.host._learning.networks.runtime import seeded, torch
from myoloop.host._learning.reinforcement.policy import Policy
from myoloop.host._learning.reinforcement.records import GameRecord, Tuned
from myoloop.host._learning.reinforcement.settings import AwacSettings
from myoloop.host._learning.reinforcement.transitions import Batch, ReplayBuffer

_CRITICS = 2


class TwinCritics(torch.nn.Module):
    """Two Q-functions of two hidden layers, stacked so that each layer of both is one product.

    The hidden layers multiply in `dtype`. The weights and the last layer are always float32.
    """

    def __init__(self, states: torch.Tensor, classes: int, width: int, dtype: torch.dtype) -> None:
        super().__init__()
        self._dtype = dtype
        spread = states.std(0, correction=0)
        self._centre, self._spread = states.mean(0), torch.where(spread > 0, spread, 1.0)
        self.weights, self.biases = torch.nn.ParameterList(), torch.nn.ParameterList()
        for inputs, outputs in pairwise((states.shape[1] + classes, width, width, 1)):
            bound = inputs**-0.5
            self.weights.append(torch.empty(_CRITICS, inputs, outputs).uniform_(-bound, bound))
            self.biases.append(torch.empty(_CRITICS, 1, outputs).uniform_(-bound, bound))

    def forward(self, states: torch.Tensor, actions: torch.Tensor) -> torch.Tensor:
        """(critics, rows)"""
        x = torch.cat([(states - self._centre) / self._spread, actions], 1).to(self._dtype).expand(_CRITICS, -1, -1)
        *hidden, (last_weight, last_bias) = zip(self.weights, self.biases, strict=True)
        for weight, bias in hidden:
            x = torch.baddbmm(bias.to(self._dtype), x, weight.to(self._dtype)).relu_()
        # Not a matrix product, whose gradient is several times slower for a single output.
        values: torch.Tensor = (x.float() * last_weight.mT).sum(2) + last_bias.squeeze(2)
        return values


def _fastest_dtype() -> torch.dtype:
    """bfloat16 makes the critics' products three times as fast where the processor has it, and far slower elsewhere."""
    native = getattr(torch.cpu, "_is_avx512_bf16_supported", lambda: False)()
    return torch.bfloat16 if native else torch.float32


class Awac:
    """The networks and their losses. It draws from torch's random state."""

    def __init__(self, policy: Policy, critics: TwinCritics, movements: torch.Tensor, settings: AwacSettings) -> None:
        self._policy, self._movements, self._settings = policy, movements, settings
        self.critics = critics
        self.targets = copy.deepcopy(critics).requires_grad_(False)
        self._critic_optimiser = torch.optim.Adam(critics.parameters(), settings.critic_rate, fused=True)
        self._policy_optimiser = torch.optim.Adam(
            policy.network.parameters(), settings.policy_rate, weight_decay=settings.policy_decay, fused=True
        )

    def critic_loss(self, batch: Batch, next_actions: torch.Tensor) -> torch.Tensor:
        """Each critic's mean squared one-step error against the lower target, summed (Nair et al., equation 3)."""
        ahead = self.targets(batch.next_states, next_actions).amin(0)
        goal = batch.rewards + self._settings.discount * batch.continues * ahead
        loss: torch.Tensor = (self.critics(batch.states, batch.actions) - goal).square().mean(1).sum()
        return loss

    def policy_loss(self, batch: Batch, logits: torch.Tensor, sampled: torch.Tensor) -> torch.Tensor:
        """Equation 3 of Freitag et al., with V(s) as the Q of one `sampled` action.

        The weights exp(A / lambda) are divided by their sum over the batch, so none can overflow.
        """
        with torch.no_grad():
            advantage = self.critics(batch.states, batch.actions).amin(0) - self.critics(batch.states, sampled).amin(0)
            weights = (advantage / self._settings.temperature).softmax(0)
        loss: torch.Tensor = -(weights * self._policy.log_probability(logits, batch.actions)).sum()
        return loss

    def step(self, batch: Batch, number: int) -> bool:
        """Gradient step `number`, from 1. False if it has diverged."""
        with torch.no_grad():
            next_actions = self._policy.sample(self._policy.network(batch.next_states), self._movements)
        sound = descend(self._critic_optimiser, self.critic_loss(batch, next_actions))
        with torch.no_grad():
            for target, critic in zip(self.targets.parameters(), self.critics.parameters(), strict=True):
                target.lerp_(critic, self._settings.target_rate)
        if not sound or number % self._settings.policy_every:
            return sound
        logits = self._policy.network(batch.states)
        sampled = self._policy.sample(logits.detach(), self._movements)
        return descend(self._policy_optimiser, self.policy_loss(batch, logits, sampled))


def descend(optimiser: torch.optim.Optimizer, loss: torch.Tensor) -> bool:
    """Take one step, unless the loss is not finite."""
    if not loss.isfinite():
        return False
    optimiser.zero_grad()
    torch.autograd.backward(loss)
    optimiser.step()
    return True


class Selection:
    """Keeps the policy whose commands would have earned most on the recorded games (section 6.3)."""

    def __init__(self, model: Model, policy: Policy, replay: ReplayBuffer) -> None:
        self._policy, self._replay = policy, replay
        before = self._simulated_return()
        self.best = Tuned(model, before, before, 0)

    def consider(self, step: int) -> None:
        earned = self._simulated_return()
        if earned > self.best.return_after:
            self.best = Tuned(
                with_weights(self.best.model, self._policy.network), self.best.return_before, earned, step
            )

    def _simulated_return(self) -> int:
        with torch.no_grad():
            # In pieces that stay in the processor's cache.
            logits = torch.cat([self._policy.network(piece) for piece in torch.split(self._replay.states, 1024)])
        if not (logits.isfinite().all() and all(each.isfinite().all() for each in self._policy.network.parameters())):
            return -len(logits)
        return int(self._replay.rewards(self._policy.command(logits)).sum())


def train_round(
    model: Model, records: Sequence[GameRecord], seed: int, settings: AwacSettings, report: Callable[[float], object]
) -> Tuned:
    with seeded(seed):
        policy = Policy(model)
        replay = ReplayBuffer(records, policy.rest)
        critics = TwinCritics(replay.states, len(model.classes), settings.critic_width, _fastest_dtype())
        awac = Awac(policy, critics, replay.movements, settings)
        selection = Selection(model, policy, replay)
        for step in range(1, settings.steps + 1):
            if not awac.step(replay.batch(settings.batch, settings.randomise), step):
                warnings.warn(f"AWAC diverged at step {step}. The best model until then is kept.", stacklevel=2)
                break
            if step % settings.select_every == 0:
                selection.consider(step)
            report(step / settings.steps)
    best = selection.best
    return best if best.model is model else replace(best, model=_remembering(best.model, replay))


def _remembering(model: Model, replay: ReplayBuffer) -> Model:
    """`model`, remembering windows that it gets right in the songs, unless a remembered movement has none.

    The strategy `auto` rehearses that memory, and the calibration's would pull it back to before the game.
    """
    if not blueprint_of(model).memory.size:
        return model
    policy = Policy(model)
    with torch.no_grad():
        hits = replay.rewards(policy.command(policy.network(replay.states))) >= 0
    features, notes = replay.states[hits].numpy(), replay.notes[hits].numpy()
    if not set(map(tuple, Memory.of(model).targets)) <= set(map(tuple, notes)):
        return model
    return model_from(Memory.sample(features, notes).kept_in(blueprint_of(model)))
