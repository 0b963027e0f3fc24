"""The power fails at every flash operation of every change, and again while the device recovers."""

from dataclasses import replace
from itertools import count

import pytest
from device_rig import KEY, NO_ID, OTHER_KEY, SMALL, Rig, id_of, lda, refusal, signal
from emulated_board import EmulatedBoard

from myoloop import Decoder
from myoloop.core.device import protocol as wire
from myoloop.firmware_sim.flash import EccFault, NorFlash, PowerCut

# In the second, each slot holds one model, so staging overwrites the previous one. In the third, a page is one entry.
LAYOUTS = {"roomy": SMALL, "tight": replace(SMALL, slot_pages=9), "fine": replace(SMALL, page_size=256, slot_pages=40)}


def save_live(rig):
    rig.push(lda(9), wire.LIVE)
    rig.ask(wire.SAVE)


def pair_again(rig):
    rig.board.press_button()
    rig.pair(OTHER_KEY)


# Each change, and the model, calibration and key after it. Before it they are 3, 0 and KEY.
CHANGES = {
    "push and confirm": (lambda rig: rig.push(lda(9)), (9, 0, KEY)),
    "new calibration": (lambda rig: rig.push(lda(9), wire.CALIBRATION), (9, 9, KEY)),
    "rollback": (Rig.roll_back, (2, 0, KEY)),
    "restore": (lambda rig: rig.roll_back(wire.TO_CALIBRATION), (0, 0, KEY)),
    "save": (save_live, (9, 0, KEY)),
    "pairing": (pair_again, (3, 0, OTHER_KEY)),
}


def cuts_in(start, change, seeds):
    """A device for each flash operation of `change`, which lost its power there."""
    for operation in count(1):
        rig = start.copy().open()
        rig.flash.cut_power(operation, next(seeds))
        try:
            change(rig)
        except PowerCut:
            yield rig
        else:
            return


def cut_recovery(rig, seeds):
    """Cut each boot one operation later than the one before, until one completes. Returns the cuts."""
    for operation in count(1):
        rig.flash.cut_power(operation, next(seeds))
        try:
            rig.reboot()
        except PowerCut:
            continue
        rig.flash.cut_power(0)
        return operation - 1


def state_of(rig):
    """The model, calibration and key that a booted device holds, found by using them."""
    key = OTHER_KEY if refusal(rig.open) else KEY
    numbers = {lda(number).to_bytes(): number for number in (0, 1, 2, 3, 9)}
    model = numbers[rig.open(key).model_bytes()]
    assert rig.feed(40) == Decoder(lda(model)).push(signal()[:40])
    assert rig.status()["event"] == wire.NO_EVENT
    rig.roll_back(wire.TO_CALIBRATION)
    return model, numbers[rig.model_bytes()], key


def with_four_models(layout, ecc):
    spec = LAYOUTS[layout]
    return Rig.running(*map(lda, range(4)), spec=spec, flash=NorFlash(spec.flash_size, spec.page_size, ecc=ecc))


@pytest.mark.parametrize("ecc", [False, True])
@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("name", CHANGES)
def test_a_power_cut_leaves_the_whole_old_state_or_the_whole_new_one(name, layout, ecc, record_property):
    (change, new), seeds, cuts = CHANGES[name], count(), 0
    start = with_four_models(layout, ecc)
    for _ in range(start.status()["journal_entries"]):  # Each boot moves the journal on by one place.
        for rig in cuts_in(start, change, seeds):
            cuts += 1 + cut_recovery(rig, seeds)
            assert state_of(rig) in ((3, 0, KEY), new)
        finished = start.copy().open()
        change(finished)
        assert state_of(finished.reboot()) == new
        start.reboot()
    record_property("cuts", cuts)
    assert cuts >= 8


@pytest.mark.parametrize("name", CHANGES)
def test_on_flash_with_ecc_the_cortex_m4_never_reads_a_torn_word(name):
    (change, _), seeds = CHANGES[name], count()
    start = with_four_models("tight", ecc=True)
    while start.reboot().open().status()["newest_entry"] % 4 != 2:  # So that the change erases a page of the journal.
        pass
    for cut in cuts_in(start, change, seeds):
        assert cut.flash.torn.any()
        rig = cut.copy(EmulatedBoard)
        rig.open(OTHER_KEY if refusal(rig.open) else KEY)
        assert rig.status()["running"] in [id_of(lda(number)) for number in (0, 2, 3, 9)]
        assert rig.log()
        assert refusal(rig.roll_back) in (0, wire.NO_SUCH_MODEL)
        rig.roll_back(wire.TO_CALIBRATION)


def test_a_port_that_does_not_look_for_torn_words_meets_one(monkeypatch):
    monkeypatch.setattr(EmulatedBoard, "scan", lambda board: bytes(board.flash.size // 2048 + 1))
    cut = next(cuts_in(with_four_models("tight", ecc=True), Rig.roll_back, count()))
    with pytest.raises(EccFault):
        cut.copy(EmulatedBoard).open().log()


def test_a_power_cut_in_the_first_pairing_and_push_leaves_a_device_that_can_be_set_up(record_property):
    def set_up(rig):
        rig.pair()
        rig.open().push(lda())

    seeds, cuts = count(), 0
    for operation in count(1):
        rig = Rig()
        rig.flash.cut_power(operation, next(seeds))
        try:
            set_up(rig)
            break
        except PowerCut:
            cuts += 1 + cut_recovery(rig, seeds)
        rig.pair()
        assert rig.open().status()["running"] in (NO_ID, id_of(lda()))
        set_up(rig)
        assert state_of(rig.reboot()) == (0, 0, KEY)
    record_property("cuts", cuts)
    assert cuts > 40


def test_a_run_of_failed_boots_never_erases_the_newest_entry():
    rig = Rig.running(lda(0), lda(1))
    for seed in range(100):
        rig.flash.cut_power(1 + seed % 2 * (seed > 50), seed)
        try:
            rig.reboot()
        except PowerCut:
            assert rig.copy().open().status()["running"] == id_of(lda(1))
    rig.flash.cut_power(0)
    assert state_of(rig.reboot()) == (1, 0, KEY)
