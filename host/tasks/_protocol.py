"""What every task offers to whoever runs it: a simulator, a screen or a test."""

from typing import Protocol, TypeVar

State = TypeVar("State", covariant=True)
Outcome = TypeVar("Outcome", covariant=True)


class Command(Protocol):
    """The part of a `Decision` that a task acts on."""

    @property
    def label(self) -> str: ...

    @property
    def speed(self) -> float: ...


class Task(Protocol[State, Outcome]):
    """A task keeps time by counting decisions. For each one, read `allowed`, then `step`."""

    @property
    def allowed(self) -> frozenset[str] | None:
        """The movements that would make sense as the next decision, or None without context."""

    def step(self, decision: Command) -> None:
        """Act on one decision."""

    def state(self) -> State:
        """All that the player can see, as plain JSON values. Later steps leave it unchanged."""

    def outcome(self) -> Outcome:
        """How the play has gone so far."""
