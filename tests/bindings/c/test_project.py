"""Exporting into a folder loses nothing that a user put there."""

import pytest

from models import synthetic_model
from myoloop import MyoloopError
from myoloop._c import project


def held(folder):
    return {str(path.relative_to(folder)): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.fixture
def folder(tmp_path):
    synthetic_model().export(tmp_path / "firmware", to="cortex-m4")
    return tmp_path / "firmware"


@pytest.mark.parametrize("target", ["cortex-m4", "native"])
def test_exporting_again_gives_what_a_fresh_export_gives_beside_other_files(folder, tmp_path, target):
    (folder / "notes.txt").write_bytes(b"mine")
    synthetic_model(votes=3).export(folder, to=target)
    written = synthetic_model(votes=3).export(tmp_path / "fresh", to=target)
    assert held(folder) == {path.name: path.read_bytes() for path in written} | {"notes.txt": b"mine"}


def test_another_target_leaves_none_of_the_last_ones_files_or_folders(folder):
    before = held(folder)
    for target in ("c", "arduino", "cortex-m4"):
        synthetic_model().export(folder, to=target)
    assert held(folder) == before and all(path.is_file() for path in folder.iterdir())


def test_an_edited_example_is_kept_with_a_warning_while_the_model_is_replaced(folder):
    (folder / "example.c").write_text("mine")
    for votes in (3, 5):
        with pytest.warns(UserWarning, match="Kept your edits to example.c"):
            synthetic_model(votes=votes).export(folder, to="cortex-m4")
        assert synthetic_model(votes=votes).model_id in (folder / "model.h").read_text()
    assert (folder / "example.c").read_text() == "mine"


def test_an_edit_to_a_file_that_must_change_stops_the_export(folder):
    (folder / "model.h").write_text("mine")
    before = held(folder)
    with pytest.raises(MyoloopError, match=r"your own model\.h"):
        synthetic_model(votes=3).export(folder, to="cortex-m4")
    assert held(folder) == before


def test_another_projects_makefile_is_not_replaced(tmp_path):
    (tmp_path / "Makefile").write_bytes(b"mine")
    with pytest.raises(MyoloopError, match="your own Makefile"):
        synthetic_model().export(tmp_path, to="native")
    assert held(tmp_path) == {"Makefile": b"mine"}


def test_a_full_disk_leaves_an_old_export_whole_and_no_new_one(folder, tmp_path, monkeypatch):
    def write(path, content):
        if path.name == "Makefile":
            raise OSError(28, "No space left on device")
        path.write_bytes(content)

    before = held(folder)
    monkeypatch.setattr(project, "write_atomically", write)
    for place in (folder, tmp_path / "new"):
        with pytest.raises(MyoloopError, match="No space left"):
            synthetic_model(votes=3).export(place, to="cortex-m4")
    assert held(folder) == before and not (tmp_path / "new").exists()


@pytest.mark.parametrize(("name", "cause"), [("model.c", "it is a file"), ("absent/deeper", "Create it first")])
def test_a_path_that_cannot_be_the_folder_is_refused(folder, name, cause):
    with pytest.raises(MyoloopError, match=cause):
        synthetic_model().export(folder / name, to="native")
