"""Opening an output from its address. A new kind of output is a class and one case here."""

from myoloop._errors import MyoloopError
from myoloop._files import StrPath
from myoloop._model import Model
from myoloop.host.hardware._outputs.lines import JsonMessages, json_file
from myoloop.host.hardware._outputs.lsl import LslStream
from myoloop.host.hardware._outputs.protocol import Notify, Output
from myoloop.host.hardware._outputs.udp import LIBEMG_OPTIONS, LIBEMG_PORT, Datagrams, LibEmgText


def open_output(
    address: str, model: Model, notify: Notify, *, grips: StrPath | None = None, live: bool = True
) -> Output:
    """`notify` takes messages for the user, from any thread. `live` is false for a file at full speed."""
    kind, _, place = address.partition(":")
    if kind == "jsonl" and place:
        return json_file(place, model, notify, live)
    if kind == "udp":
        datagrams = Datagrams(place, address, notify)
        return JsonMessages(model, datagrams, datagrams.close, last_rest=True)
    if kind.partition(",")[0] == "libemg":
        head, *options = address.split(",")
        if unknown := [option for option in options if option not in LIBEMG_OPTIONS]:
            raise MyoloopError(f"{address}: unknown option {unknown[0]!r}. Choose from {', '.join(LIBEMG_OPTIONS)}.")
        return LibEmgText(model, Datagrams(head.partition(":")[2] or str(LIBEMG_PORT), address, notify), options)
    if kind == "lsl" and place:
        return LslStream(place, model)
    if kind == "hand" and place:
        from myoloop.host._data import read_grips
        from myoloop.host.hardware._outputs.hand import Hand

        if not live:
            raise MyoloopError(f"{address}: a hand cannot follow a file at full speed. Add --realtime.")
        return Hand(place, read_grips(grips, model), model.step_samples / model.rate, notify)
    raise MyoloopError(
        f"Unknown output {address!r}. Choose from jsonl:FILE, udp:PORT, libemg[:PORT], lsl:NAME and hand:PORT."
    )
