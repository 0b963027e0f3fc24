"""Both boards, in this process, with the real host at the other end of a loopback port."""

from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager

import numpy as np
import pytest

from models import HUDGINS, joined, position_model, random_network, real, synthetic, synthetic_model
from myoloop import Decoder, MyoloopError
from myoloop._blueprint import FrontEnd
from myoloop.core import state
from myoloop.core.device import protocol as wire
from myoloop.firmware_sim.board import BoardSpec
from myoloop.firmware_sim.flash import NorFlash
from myoloop.firmware_sim.host_board import HostBoard
from myoloop.firmware_sim.ports import open_port
from myoloop.firmware_sim.qemu_board import QemuBoard
from myoloop.firmware_sim.server import Server, looped
from myoloop.host import Recordings, Take, train
from myoloop.host._control import Device
from myoloop.host.hardware._link.frames import Frame, Splitter

SPEC = BoardSpec()
BOARDS = {"host": HostBoard, "qemu": QemuBoard}


@pytest.fixture
def boot(tmp_path):
    return lambda kind: closing(BOARDS[kind](NorFlash(SPEC.flash_size, SPEC.page_size, tmp_path / "flash.bin"), SPEC))


@contextmanager
def paired(board, source, folder, speed=5, **options):
    with closing(open_port("127.0.0.1:0")) as port, ThreadPoolExecutor() as pool:
        server = Server(board, port, source, speed=speed, **options)
        running = pool.submit(server.run)
        try:
            with Device(port.address, folder / "key") as device:
                device.pair()
                yield device
        finally:
            server.stop()
            running.result()


def bits(decisions, start=0):
    return [
        (each.label, each.end - start, each.confidence, each.speed, each._record[state.Decision.BYTES :])
        for each in decisions
    ]


def test_after_a_push_through_the_link_decisions_are_numbas_bit_for_bit(kind, boot, tmp_path):
    model, signal = train(real("training")), np.concatenate([joined(real("training")), joined(real("trial_1"))])
    source, decisions = looped(signal), []
    with boot(kind) as board:
        with paired(board, source, tmp_path, on_tick=decisions.extend) as device:
            device.push(model)
        decisions += board.feed(source(len(signal)))
    decided = [each for each in decisions if each.fault != "no_model"]
    start = decided[0].end - model.window_samples
    expected = Decoder(model).push(signal[np.arange(start, decided[-1].end) % len(signal)])
    assert bits(decided, start) == bits(expected)
    assert {each.label for each in decided} == set(model.classes)


@pytest.mark.parametrize("classifier", ["mlp", "cnn"])
def test_a_trained_network_is_pushed_like_any_model(classifier, boot, tmp_path):
    model, signal = train(synthetic(), classifier=classifier), joined(synthetic())[::2]
    with boot("host") as board, paired(board, looped(signal), tmp_path) as device:
        device.push(model)
    with boot("host") as board:
        assert bits(board.feed(signal)) == bits(Decoder(model).push(signal))


@pytest.mark.parametrize("build", [synthetic_model, position_model])
def test_a_pushed_regressor_gives_numbas_joints_and_none_in_an_outage(kind, build, boot, tmp_path):
    model, signal = build(regressor="mixture"), joined(synthetic(1))[:700]
    with boot("host") as board, paired(board, looped(signal), tmp_path) as device:
        device.push(model)
    with boot(kind) as board:
        decisions, outage = board.feed(signal), board.wait(250)
        after = [each for each in board.feed(np.full((60, 8), np.nan)) if each.fault == "bad_samples"]
    assert bits(decisions) == bits(Decoder(model).push(signal))
    assert decisions[-1].joints.any()
    assert {(each.fault, each.joints.size) for each in outage} == {("no_samples", 0)}
    np.testing.assert_array_equal(after[0].joints, decisions[-1].joints if build is position_model else [0, 0])


def test_a_360_kb_network_pushed_to_the_host_board_boots_on_either(kind, boot, tmp_path):
    model = random_network(FrontEnd(8, 200.0, 40, 20, HUDGINS), (*[128] * 6, 32, 7), scale=0.01)
    signal = joined(synthetic())[:2000]
    assert len(model.to_bytes()) > 360_000
    with boot("host") as board, paired(board, looped(signal), tmp_path) as device:
        device.push(model)
    with boot(kind) as board:
        assert bits(board.feed(signal)) == bits(Decoder(model).push(signal))


def test_both_boards_wear_the_same_pages_and_leave_the_same_slots(boot, kind, tmp_path):
    model = synthetic_model()
    with boot(kind) as board, paired(board, looped(joined(synthetic())), tmp_path) as device:
        device.push(model)
    content, slots = model.to_bytes(), SPEC.journal_pages * SPEC.page_size
    pages = -(-len(content) // SPEC.page_size)
    assert board.flash.read(slots, SPEC.flash_size - slots).rstrip(b"\xff") == content.rstrip(b"\xff")
    assert np.flatnonzero(board.flash.wear).tolist() == [0, *range(SPEC.journal_pages, SPEC.journal_pages + pages)]


def test_an_11_class_lda_takes_live_updates_and_adapts_alone(kind, boot, tmp_path):
    rng = np.random.default_rng(0)
    levels = rng.uniform(2, 40, (11, 8))
    takes = [
        Take(rng.normal(0, level, (600, 8)).astype(np.float32), f"m{k:02}" if k else "rest", repetition, "noise")
        for repetition in range(2)
        for k, level in enumerate(levels)
    ]
    model = train(Recordings(tuple(takes), 200.0))
    source = looped(takes[0].samples)
    with boot(kind) as board:
        with paired(board, source, tmp_path) as device:
            device.push(model)
            device.adapt(lambda decision: {"rest"}, seconds=5)
            from_host = device.status().model_id
            device.adapt_alone(True)
        for take in takes * 2:
            for second in np.split(take.samples, 6):
                board.set_context(bytes(name == take.label for name in model.classes))
                board.feed(1.2 * second)
                board.work()
        with paired(board, source, tmp_path) as device:
            assert len({None, model.model_id, from_host, device.status().model_id}) == 4


@pytest.mark.parametrize("fault", ["no_samples", "lead_off"])
def test_an_outage_gives_rest_within_250_ms(kind, boot, tmp_path, fault):
    model, source = synthetic_model(), looped(joined(synthetic()))
    with boot(kind) as board:
        with paired(board, source, tmp_path) as device:
            device.push(model)
        board.lead_off = fault == "lead_off"
        last = (board.feed(source(50)) if board.lead_off else board.wait(250))[-1]
        assert (last.label, last.fault, last.speed) == (model.rest, fault, 0)


@pytest.mark.parametrize("kind", ["qemu"], indirect=True)
def test_the_emulator_takes_and_answers_whole_frames_in_one_exchange(kind, boot):
    """So a request waits for a busy machine's scheduler once, and not once for each byte."""
    sequences = range(1, 101)
    with boot(kind) as board:
        board.receive(b"".join(Frame(wire.HELLO, each, b"").encode(None) for each in sequences))
        board.work()
        assert [frame.sequence for frame in Splitter().feed(board.transmit())] == list(sequences)


def test_the_default_journal_holds_a_week():
    assert SPEC.journal_pages * SPEC.page_size // 256 >= 7 * 24 * 6


@pytest.mark.parametrize("absent", ["qemu-system-arm", "arm-none-eabi-gcc"])
def test_a_missing_tool_is_named_with_a_way_out(absent, boot, monkeypatch):
    monkeypatch.setattr("shutil.which", lambda name: None if name == absent else name)
    with pytest.raises(MyoloopError, match=f"needs {absent}.*apt install.*--board host"):
        boot("qemu")


@pytest.mark.parametrize("kind", ["qemu"], indirect=True)
def test_an_emulator_that_dies_is_reported(kind, boot):
    with boot(kind) as board, pytest.raises(MyoloopError, match="QEMU ended"):
        board._process.kill()
        board.wait(1000)
