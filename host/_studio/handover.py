"""What must be agreed before a model goes onto a device: that it is someone else's, or came from a simulated arm."""

import secrets
from dataclasses import dataclass, field

from myoloop._model import Model
from myoloop.host._studio.people import People
from myoloop.host._studio.provenance import Answer
from myoloop.host.hardware import Status

_MADE = {"yes": "was made on", "maybe": "may have learned from"}


@dataclass(frozen=True)
class Transfer:
    """A push, or a return `to` an earlier model. Two are equal if agreeing to one is agreeing to the other.

    `version` tells models apart, but a model that goes on adapting while the question is open stays the same.
    """

    to: str | None
    version: object
    serial: str
    wearer: str | None
    simulated: Answer  # "no" for a simulated device, where it does no harm
    model: Model | None = field(compare=False)  # None if only the device holds it
    device: str = field(compare=False)  # its name for people
    unknown_owner: bool = False  # only the device holds it, and it is from before the wearer's fallback
    token: str = field(default_factory=secrets.token_urlsafe, compare=False)

    @property
    def reassigns(self) -> bool:
        person = self.model.person if self.model else None
        return self.unknown_owner or (person not in (None, self.wearer) and (self.wearer or self.to) is not None)

    def question(self, people: People) -> dict[str, str] | None:
        """The title, text and button of a confirmation, and the token that stands for a yes."""
        if not self.reassigns and self.simulated == "no":
            return None
        owner, wearer = name_of(self.model.person if self.model else None, people), name_of(self.wearer, people)
        model = f"{owner}'s model" if owner else "this model"
        worn = f"is worn by {wearer}" if wearer else "has no wearer yet"
        whose, lines = f"{wearer}'s" if wearer else "this", []
        if self.unknown_owner:
            lines.append(
                f"The device {self.device} {worn}, but its previous model is from before their first one, and this "
                "computer cannot tell whose it is. If it is someone else's, the device becomes theirs."
            )
        elif self.reassigns:
            lines.append(
                f"This is {model}, but the device {self.device} {worn}. Another person's model can move the hand in "
                f"ways that its wearer does not mean. Go on only if {owner} now takes this device."
            )
        if self.simulated != "no":
            lines.append(
                f"{model if owner else 'This model'} {_MADE[self.simulated]} a simulated arm, but {self.device} is a "
                f"real device{'' if self.reassigns else f', which {worn}'}. It may not follow a real arm."
            )
        verb = "Restore" if self.to else "Push"
        label = f"Hand it over to {owner}" if self.reassigns and owner else f"{verb} anyway"
        return {
            "title": f"Put {model} on {whose} device?",
            "text": " ".join(lines),
            "label": label,
            "token": self.token,
        }


def name_of(code: str | None, people: People) -> str | None:
    """Someone who is not in this studio goes by their code."""
    return person.name if code and (person := people.with_code(code)) else code


def rollback_targets(status: Status) -> dict[str, str | None]:
    """The ids of the models to which the device can return by itself."""
    previous = status.saved_id if status.unsaved or status.on_trial else status.previous_id
    return {"previous": previous, "calibration": status.calibration_id}
