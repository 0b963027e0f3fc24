import json
import re
import threading
from contextlib import closing

import pytest

from live_support import arm_model, decided, guarded, jointed, position_model, receiver, velocity_model
from myoloop import MyoloopError
from myoloop.host.hardware import DecisionTable, Relay, open_output
from myoloop.host.hardware._outputs.lines import MAX_WAITING_LINES

CLOSE = decided("Hand_Close", 0.456)
REJECTED = decided("No_Motion", 0, rejected=True)
LOST = decided("No_Motion", 0, fault="lost")
TIME = r" \d{10}\.\d+"


def datagram(address, decision):
    with receiver() as listening:
        with closing(open_output(address.format(listening.getsockname()[1]), arm_model(), pytest.fail)) as output:
            output.send(decision) if decision else output.rest("stopped")
        return listening.recv(4096).decode()


@pytest.mark.parametrize(
    ("options", "decision", "text"),
    [
        ("", CLOSE, "0 0.46\n"),
        ("", REJECTED, "-1 0\n"),
        ("", None, "2 0.00\n"),
        ("", decided("Hand_Open+Wrist_Flexion", 1, (0, 0.6, 0, 0, 0.9)), "4 1.00\n"),
        (",no-velocity", CLOSE, "0\n"),
        (",time", CLOSE, "0 0.46" + TIME),
        (",probabilities", CLOSE, "0.70 0.20 0.10 0.00 0.00 0.46" + TIME),
        (",probabilities", REJECTED, "0.70 0.20 0.10 0.00 0.00 0" + TIME),
        (",probabilities,no-velocity", LOST, "0.00 0.00 1.00 0.00 0.00" + TIME),
    ],
)
def test_libemg_programs_get_the_text_that_they_expect(options, decision, text):
    assert re.fullmatch(text, datagram("libemg:127.0.0.1:{}" + options, decision))


def test_a_fault_of_the_guard_is_sent_as_rest_whatever_its_scores_say():
    stopped = guarded()[-1]
    assert stopped.scores[arm_model().classes.index("No_Motion")] < 0.5
    sent = json.loads(datagram("udp:{}", stopped))
    assert (sent["label"], sent["speed"], sent["fault"]) == ("No_Motion", 0, "wrong_unit")
    assert datagram("libemg:{},probabilities", stopped).startswith("0.00 0.00 1.00 0.00 0.00 0.00 ")


def test_udp_sends_decisions_and_rest_with_the_same_keys():
    moving, resting = (json.loads(datagram("udp:{}", decision)) for decision in (CLOSE, None))
    assert (moving["label"], moving["speed"], moving["scores"]) == ("Hand_Close", 0.456, [0.7, 0.2, 0.1, 0, 0])
    assert (resting["label"], resting["speed"], resting["fault"]) == ("No_Motion", 0, "stopped")
    assert moving.keys() == resting.keys() and "joints" not in moving


def test_an_lsl_inlet_gets_named_channels_and_certain_rest_for_a_fault(pylsl):
    with closing(open_output("lsl:control", arm_model(), pytest.fail)) as output:
        inlet = pylsl.StreamInlet(pylsl.resolve_byprop("name", "control", timeout=60)[0], recover=False)
        inlet.open_stream(60)
        output.send(CLOSE)
        output.rest("stall")
        output.send(decided("No_Motion", 0, fault="hum"))
        assert inlet.info(60).get_channel_labels() == ["class", "speed", "confidence", *arm_model().classes]
        assert inlet.pull_sample(60)[0] == pytest.approx([0, 0.456, 0.7, 0.7, 0.2, 0.1, 0, 0])
        assert [inlet.pull_sample(60)[0] for _ in range(2)] == [[2, 0, 0, 0, 0, 1, 0, 0]] * 2
        inlet.close_stream()


def test_a_reader_that_hangs_costs_lines_and_one_notice_but_no_wait():
    written, notices, resumed = [], [], threading.Event()
    relay = Relay(lambda line: resumed.wait() and written.append(line), "out", notices.append)
    for number in range(3 * MAX_WAITING_LINES):
        relay(number)
    resumed.set()
    relay.close()
    assert written == list(range(len(written))) and MAX_WAITING_LINES <= len(written) <= MAX_WAITING_LINES + 1
    assert len(notices) == 1


@pytest.mark.parametrize(
    ("address", "mentioned"),
    [
        ("tcp:1", "Choose from"),
        ("udp", "PORT"),
        ("udp:70000", "65535"),
        ("libemg,fast", "probabilities"),
        ("jsonl:kept", "not overwritten"),
        ("jsonl:nowhere/lines", "Cannot write"),
        ("hand:nowhere", "no such port"),
    ],
)
def test_a_bad_address_is_refused(tmp_path, monkeypatch, address, mentioned):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "kept").write_text("1")
    with pytest.raises(MyoloopError, match=mentioned):
        open_output(address, arm_model(), pytest.fail)


def in_libemg(text):
    """Its RegressorController takes every number but the last, which is the time."""
    assert re.fullmatch(r"\[.*\]" + TIME + "\n", text)
    return [float(number) for number in text[1:].partition("]")[0].split()]


@pytest.mark.parametrize(("kind", "read"), [("udp", lambda text: json.loads(text)["joints"]), ("libemg", in_libemg)])
@pytest.mark.parametrize(("model", "held"), [(velocity_model, [0, 0]), (position_model, [0.5, -0.25])])
def test_a_fault_or_a_stop_zeroes_velocities_and_holds_positions(kind, read, model, held):
    with receiver() as listening:
        with open_output(f"{kind}:{listening.getsockname()[1]}", model(), pytest.fail) as output:
            for decision in (jointed(0.5, -0.25), jointed(1, 1, fault="hum"), jointed(fault="no_samples")):
                output.send(decision)
            output.rest("stall")
        assert [read(listening.recv(4096).decode()) for _ in range(5)] == [[0.5, -0.25], *[held] * 4]


def test_a_regressor_takes_none_of_the_options_for_libemgs_classifier():
    with pytest.raises(MyoloopError, match="Write libemg:5005"):
        open_output("libemg:5005,probabilities", velocity_model(), pytest.fail)


def test_an_lsl_stream_ends_in_the_joints(pylsl):
    decision = jointed(130, 0.5)
    decision.label, decision.scores = "rest", decision.scores[:1]
    with open_output("lsl:joints", position_model(), pytest.fail) as output:
        inlet = pylsl.StreamInlet(pylsl.resolve_byprop("name", "joints", timeout=60)[0], recover=False)
        inlet.open_stream(60)
        output.send(decision)
        output.rest("stall")
        assert inlet.info(60).get_channel_labels()[3:] == ["rest", "joint grip", "joint wrist"]
        assert [inlet.pull_sample(60)[0][4:] for _ in range(2)] == [[130, 0.5]] * 2
        inlet.close_stream()


@pytest.mark.parametrize(
    ("model", "header", "row"),
    [
        (position_model, "seconds grip wrist", "0.200 0.5 -0.25"),
        (velocity_model, "speed Hand_Close/Hand_Open Wrist_Extension/Wrist_Flexion", "0.00 0.50 -0.25"),
    ],
)
def test_the_table_has_a_column_for_each_joint(model, header, row):
    lines = []
    DecisionTable(model(), lines.append).send(jointed(0.5, -0.25))
    assert [line.split()[-3:] for line in lines] == [header.split(), row.split()] and len(lines[0]) == len(lines[1])
