"""What a page sends, checked by pydantic: the arguments of an action, and the messages on a tab's WebSocket."""

from collections.abc import Callable, Mapping
from inspect import signature
from typing import Annotated, Any, Literal

from pydantic import Field, TypeAdapter, create_model

from myoloop.host._data import Keys

MAX_TOPICS = 32

Action = Callable[..., object]
Entry = Annotated[str, Field(max_length=1000, pattern=r"^[^\x00]*$")]  # text from a form, which may be empty


def checking(action: Action) -> Callable[[Mapping[str, object]], object]:
    """`action`, taking a JSON object that must fit its annotations. A null, or any other key, counts as absent."""
    parameters = signature(action).parameters.values()
    fields: dict[str, Any] = {p.name: (p.annotation, ... if p.default is p.empty else p.default) for p in parameters}
    arguments = create_model("Arguments", __base__=Keys, **fields)
    return lambda body: action(**arguments.checked({k: body[k] for k in fields if body.get(k) is not None}).given())


class Steer(Keys):
    steer: Entry | None


class Listen(Keys):
    topics: list[Entry] = Field(max_length=MAX_TOPICS)
    ready: bool = False
    tab: Entry | None = None


class Stop(Keys):
    stop: Literal[True]


TAB_MESSAGE: TypeAdapter[Steer | Listen | Stop] = TypeAdapter(Steer | Listen | Stop)
