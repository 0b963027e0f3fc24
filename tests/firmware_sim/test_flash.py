import numpy as np
import pytest

from myoloop import MyoloopError
from myoloop.firmware_sim.flash import NorFlash, PowerCut


def test_programming_only_clears_bits_and_erasing_restores_one_page():
    flash = NorFlash(1024, 256)
    for offset in (255, 256):
        flash.program(offset, bytes([0b1100]))
        flash.program(offset, bytes([0b1010]))
    assert flash.read(254, 4) == bytes([0xFF, 0b1000, 0b1000, 0xFF])
    flash.erase(256)
    assert flash.read(255, 257) == bytes([0b1000]) + b"\xff" * 256
    assert (flash.wear.tolist(), flash.operations) == ([0, 1, 0, 0], 5)


@pytest.mark.parametrize("erasing", [False, True])
def test_a_power_cut_leaves_its_operation_half_done_and_the_rest_alone(erasing):
    shares = []
    for seed in range(20):
        flash = NorFlash(512, 256)
        flash.cut_power(after=2, seed=seed)
        flash.program(0, bytes(256))
        with pytest.raises(PowerCut):
            flash.erase(0) if erasing else flash.program(256, bytes(256))
        torn, other = (0, 256) if erasing else (256, 0)
        assert flash.read(other, 256) == (b"\xff" if erasing else b"\0") * 256
        shares.append(np.unpackbits(flash.cells[torn : torn + 256]).mean())
        flash.erase(torn)
        assert flash.read(torn, 256) == b"\xff" * 256
    assert 0 < min(shares) < 0.3 and 0.7 < max(shares) < 1


def test_a_file_keeps_cells_and_wear_without_being_closed_and_is_private(tmp_path):
    path = tmp_path / "flash.bin"
    flash = NorFlash(512, 256, path)
    flash.erase(256)
    flash.program(256, b"kept")
    assert path.read_bytes() == b"\xff" * 256 + b"kept".ljust(256, b"\xff") + bytes([0, 0, 0, 0, 1, 0, 0, 0])
    assert NorFlash(512, 256, path).wear.tolist() == [0, 1]
    assert path.stat().st_mode & 0o077 == 0


def test_a_file_of_another_size_is_refused_and_left_alone(tmp_path):
    (tmp_path / "flash.bin").write_bytes(b"mine")
    with pytest.raises(MyoloopError, match="has 4 bytes"):
        NorFlash(512, 256, tmp_path / "flash.bin")
    assert (tmp_path / "flash.bin").read_bytes() == b"mine"


def test_operations_outside_the_flash_or_off_a_page_boundary_are_refused():
    flash = NorFlash(512, 256)
    for operation in (lambda: flash.erase(1), lambda: flash.erase(512), lambda: flash.program(511, b"ab")):
        with pytest.raises(ValueError):
            operation()
    assert flash.operations == 0
