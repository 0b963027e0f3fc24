"""The Device page: pair with a take-home device, see its status and history, push a model, and roll back."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from threading import Lock

from myoloop._errors import MyoloopError
from myoloop.core.device import protocol as wire
from myoloop.host._control import Device, OtherPersonError
from myoloop.host._studio.messages import Action, Entry
from myoloop.host._studio.session import Session
from myoloop.host._studio.simulator import Simulator
from myoloop.host.hardware import Refused

_HISTORY_ROWS = 200
_TURN_S = 10  # how long a step waits for the one before
# The link's own words for these name commands, for which this page has buttons.
_REFUSALS = {
    wire.PAIRING_CLOSED: "The device is paired with another computer. Press its pairing button, then Pair at once.",
    wire.NO_SUCH_MODEL: "The device does not hold that model. Restore one from the history instead.",
}


class DevicePage:
    """Publishes `device`, which holds all that the page shows, so that a reload loses nothing.

    The link is open only during a step, and is free for other programs in between.
    """

    def __init__(self, session: Session) -> None:
        self._session, self._lock = session, Lock()
        self._simulator: Simulator | None = None
        self._address = ""
        self._shown: dict[str, object] = {}
        self._forget()
        session.on_close(self._forget)

    def connect(self, address: Entry) -> None:
        with self._step("Connecting"):
            self._forget()
            self._look_at(address.strip())

    def simulate(self) -> None:
        """It hears the person's calibration, so that their model fits it."""
        person, model = self._session.person, self._session.model
        source, state = "synthetic", "8x200"
        if person and model and any(person.calibration.glob("*.csv")):
            source, state = str(person.calibration), f"{model.channels}x{model.rate:g}"
        with self._step("Starting the simulated device. The first time, this can take a minute."):
            self._forget()
            self._simulator = Simulator(self._session.folder / "simulated-devices" / state, source)
            self._look_at(self._simulator.wait_for_address())

    def leave(self) -> None:
        with self._step("Disconnecting"):
            self._forget()

    def refresh(self) -> None:
        if not self._lock.locked():
            self._use("Reading the status", lambda device: None)

    def pair(self) -> None:
        if self._simulator:
            self._simulator.press_button()
        self._use("Pairing", Device.pair, "Paired. Only this computer can now change the device.")

    def push(self, calibration: bool = False, anyway: bool = False) -> None:
        person = self._session.need_person()
        if (model := self._session.model) is None:
            raise MyoloopError(f"{person.name} has no model yet. Record one on the Calibrate page.")
        if not self._simulator and not anyway and (person.simulated or self._session.arm):
            raise MyoloopError("This model may have learned from a simulated arm. Switch on Push anyway to send it.")
        self._use(
            "Pushing",
            lambda device: device.push(model, calibration=calibration, on_progress=self._advance, on_notice=self._note),
            "The device runs the model, and has saved it.",
        )

    def rollback(self, to: Entry) -> None:
        self._use(
            "Rolling back",
            lambda device: device.rollback(to, on_progress=self._advance, on_notice=self._note),
            "Rolled back.",
        )

    def adapt_alone(self, on: bool) -> None:
        self._use("Changing the setting", lambda device: device.adapt_alone(on))

    def _show(self, **changes: object) -> None:
        self._shown = self._shown | changes
        self._session.feed.publish("device", self._shown)

    def _advance(self, share: float) -> None:
        self._show(progress=share)

    def _note(self, notice: str) -> None:
        self._show(notice=" ".join(filter(None, (str(self._shown.get("notice") or ""), notice))))

    @contextmanager
    def _step(self, doing: str, done: str | None = None) -> Iterator[None]:
        if not self._lock.acquire(timeout=_TURN_S):
            raise MyoloopError("The device is busy with the last step. Wait until that ends.")
        try:
            self._show(doing=doing, progress=None, problem=None, done=None, notice=None)
            yield
            self._show(done=done)
        except MyoloopError as error:
            self._show(problem=self._explain(error))
        finally:
            self._show(doing=None)
            self._lock.release()

    def _explain(self, error: MyoloopError) -> str:
        if self._address and self._simulator and not self._simulator.running:
            return "The simulated device has stopped. Disconnect, and start it again."
        if isinstance(error, OtherPersonError):
            return f"{error.conflict} To hand it over, use `myoloop device push --reassign`."
        return _REFUSALS.get(error.status, str(error)) if isinstance(error, Refused) else str(error)

    def _use(self, doing: str, act: Callable[[Device], object], done: str | None = None) -> None:
        if not self._address:
            raise MyoloopError("Connect a device first.")
        with self._step(doing, done), Device(self._address) as device:
            act(device)
            self._read(device)

    def _look_at(self, address: str) -> None:
        with Device(address) as device:
            self._read(device)
        self._address = address
        self._show(address=address, simulated=self._simulator is not None)

    def _read(self, device: Device) -> None:
        """A device that this computer is not paired with has no status."""
        store, status = device._folder(), None
        try:
            status = device.status() if store.key_path.exists() else None
        except Refused as refusal:
            if refusal.status not in (wire.NOT_PAIRED, wire.WRONG_KEY):
                raise
        self._show(serial=store.serial, status=status, history=store.history()[::-1][:_HISTORY_ROWS])

    def _forget(self) -> None:
        simulator, self._simulator, self._address = self._simulator, None, ""
        self._show(address=None, status=None)
        if simulator:
            simulator.close()


def _usb_ports() -> dict[str, str]:
    from serial.tools.list_ports import comports  # It binds system libraries, which the studio can start without.

    return {port.device: port.description for port in comports() if port.vid}


def actions(session: Session) -> dict[str, Action]:
    page = DevicePage(session)
    steps = (page.connect, page.simulate, page.leave, page.refresh, page.pair, page.push, page.rollback)
    ports: dict[str, Action] = {"ports": _usb_ports}
    return ports | {step.__name__: step for step in (*steps, page.adapt_alone)}
