import csv

import numpy as np
import pytest

from myoloop.host._analysis.reports.tables import write_table


def written(folder, *cells):
    write_table(folder / "table.csv", ["name"] * len(cells), [cells])
    with (folder / "table.csv").open(newline="", encoding="utf-8") as file:
        return list(csv.reader(file))[1]


@pytest.mark.parametrize("name", ["=1+1", "+1", "-1+A1", "@SUM(A1)", " =1", "\t=1", "\r=1", "\uff1d1"])
def test_a_name_that_a_spreadsheet_would_compute_is_marked_as_text(tmp_path, name):
    assert written(tmp_path, name) == [f"'{name}"]


def test_other_names_come_back_as_they_were(tmp_path):
    names = ["<b>", "$x$", "p+n", 'a,"b"\nc', "Öffnen"]
    assert written(tmp_path, *names) == names


def test_numbers_stay_numbers_and_missing_ones_are_empty(tmp_path):
    assert written(tmp_path, -1, np.int64(3), np.float32(-0.5), None, np.nan) == ["-1", "3", "-0.5", "", ""]
