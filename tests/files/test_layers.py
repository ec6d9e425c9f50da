import csv

import numpy as np
import pytest

import tplan
from tests.support.reference import REFERENCE, needs_reference
from tests.support.sketch import sketch
from tplan.files.ascii_grid import parse_ascii_grid, read_ascii_grid
from tplan.files.pictures import parse_picture

HEADER = "ncols 2\nnrows 2\nxllcorner 0\nyllcorner 0\ncellsize 1000\nNODATA_value -9\n"


def square(**sections):
    return sketch("00 00", [[1, 1, 1]], {"at": 1}, **sections)


@needs_reference
def test_grids_read_as_gdal_reads_them():
    folder = REFERENCE / "data" / "ascii-grids"
    rows = list(csv.DictReader((folder / "expected.csv").read_text().splitlines()))
    assert rows
    for row in rows:
        grid = read_ascii_grid(folder / row.pop("file"))
        nodata = row.pop("nodata")
        assert repr(grid.nodata) == (repr(float(nodata)) if nodata else "None")
        counts = np.isfinite(grid.values).sum(), np.nansum(grid.values)
        found = [*grid.values.shape, grid.left, grid.bottom, grid.dx, grid.dy, *counts]
        assert found == pytest.approx([float(value) for value in row.values()], rel=1e-7)


def test_a_grid_by_centres_with_decimal_commas_and_loose_lines():
    grid = parse_ascii_grid("NCOLS 2\nNROWS 2\nXLLCENTER 5\nYLLCENTER 15\nCELLSIZE 10,0\n1,5\n2 3\n4", None)
    assert (grid.values.tolist(), grid.left, grid.top) == ([[1.5, 2], [3, 4]], 0, 30)


def test_nodata_is_an_obstacle_but_no_demand(tmp_path):
    (tmp_path / "walls.asc").write_text(HEADER + "0 0.5\n0 -9\n")
    (tmp_path / "people.asc").write_text(HEADER + "3 -9\n-9 0\n")
    document = square(grid={"cell_size_m": 1000, "obstacles": {"file": "walls.asc"}})
    case = tplan.from_dict(document | {"demand": {"layers": [{"file": "people.asc"}]}}, folder=tmp_path)
    assert case.geometry.free.tolist() == [[True, False], [True, False]]
    assert (case.demand.tolist(), case.notices) == ([[3, 0, 0, 0]], ())


@pytest.mark.parametrize(("size", "warnings"), [("500", 1), ("0.001", 0)])
def test_a_header_in_metres_that_disagrees_is_a_warning(tmp_path, size, warnings):
    (tmp_path / "people.asc").write_text(HEADER.replace("1000", size) + "1 1 1 1")
    case = tplan.from_dict(square() | {"demand": {"layers": [{"file": "people.asc"}]}}, folder=tmp_path)
    assert (case.geometry.width_m, len(case.notices)) == (1000, warnings)


def test_layers_may_be_arrays_and_are_copied():
    people = np.array([[2.0, 0], [0, 5]])
    document = square(
        grid={"cell_size_m": 1, "obstacles": np.array([[False, True], [False, False]])},
        land={"zones": np.array([[1.0, 9], [2, 2]]), "price_per_m2": {1: 10, "2.0": 20}},
    )
    case = tplan.from_dict(document | {"demand": {"layers": [people]}})
    people[0, 0] = 99
    assert case.demand.tolist() == [[2, 0, 0, 5]]
    assert case.land_prices[0, case.land_zones.index[0, [0, 3]]].tolist() == [10, 20]


@pytest.mark.parametrize(("value", "words"), [(-1, "negative"), (np.inf, "infinite")])
def test_impossible_demand_in_a_layer_names_the_cell(value, words):
    with pytest.raises(tplan.CaseError, match=rf"{words}, at \[2, 1\]"):
        tplan.from_dict(square() | {"demand": {"layers": [np.array([[1, 1], [value, 1]])]}})


def test_the_bare_toml_key_1_point_0_is_zone_1(grid):
    assert grid.edit("case.toml", "{ 1 = 1500,", "{ 1.0 = 1500,").reads_as_clean()


@pytest.mark.parametrize(
    "text",
    [
        "TELERJ-VP ... 25/03/81\n\nMATRIZ DE OBSTACULOS\n0\t0\n1\t2\n1234567890\n001 ++0000+++0\n002 0000000000\n",
        "1 2\n1234567890\n001 ++0000+++0\n\fPAGE 2\n002 0000000000\n",
        "  1 ++0000+++0\n  2 0000000000\n",
        "++000 0+++0\n00000 00000\n",
    ],
)
def test_pasted_matrices(text):
    assert ["".join(row) for row in parse_picture(text).cells] == ["++0000+++0", "0000000000"]


def test_a_pasted_matrix_that_lacks_a_page():
    with pytest.raises(tplan.CaseError, match="lacks row 1, 2"):
        parse_picture("003 ++0\n004 000\n")
