from itertools import pairwise

import numpy as np
import pytest

from tplan.model.case import Cable
from tplan.model.geometry import describe_places
from tplan.model.geometry.grid import Grid
from tplan.model.geometry.table import DistanceTable


def grid_of(picture, width=1000, height=1000):
    return Grid(np.array([[cell == "0" for cell in row] for row in picture.split()]), width, height)


def test_the_thesis_direct_distance_from_cell_27_to_84():
    assert grid_of("0000000000 " * 10, 300, 200).km_from(26)[83] == pytest.approx(2.1)


def test_the_thesis_distance_from_cell_59_to_84_round_an_obstacle_by_cell_27():
    grid = grid_of("0000000000 " * 3 + "000000+000 " * 7, 300, 200)
    assert grid.km_from(58)[83] == pytest.approx(3.3)
    assert 26 in grid.path(58, 83)


def test_cells_are_numbered_row_by_row():
    assert grid_of(("0" * 16 + " ") * 4).label(50) == (4, 3)  # the thesis's cell 51


@pytest.mark.parametrize("picture", ["00+ 0+0 +00", "0+0 0+0 0+0"], ids=["diagonal", "column"])
def test_no_path_crosses_a_wall_or_wraps_round_an_edge(picture):
    grid = grid_of(picture)
    assert np.isinf(grid.km_from(0)[[5, 8]]).all()
    assert grid.path(0, 8) == []
    assert grid.components[0] != grid.components[8]


def test_a_long_detour_is_measured_in_full():
    assert grid_of("0+0 0+0 0+0 000").km_to(0, np.array([2])).tolist() == [8]


def test_a_limit_includes_its_own_distance():
    assert np.isfinite(grid_of("00000", 100).km_from(0, 0.3)).tolist() == [True] * 4 + [False]


def test_a_path_is_a_shortest_chain_of_free_neighbours():
    grid = grid_of("0+000 0+0+0 000+0", 300, 200)
    cells = grid.path(0, 14)
    assert (cells[0], cells[-1]) == (14, 0)
    assert grid.free.flat[cells].all()
    assert sum(grid.direct_km(*step) for step in pairwise(cells)) == pytest.approx(4 * 0.3 + 6 * 0.2)


def test_a_table_gives_the_column_of_a_site():
    table = DistanceTable(("a", "b", "c"), np.array([2, 0]), np.array([[5, np.inf, 0], [0, 1, 7.0]]))
    assert table.km_to(0, np.array([2, 1])).tolist() == [7, 1]
    assert table.km_from(0, 1).tolist() == [0, 1, np.inf]
    assert describe_places(table, [0, 1, 2], most=2) == "a, b and 1 more"


@pytest.mark.parametrize(
    ("km", "price"), [(0, 0), (2, 20), (2 + 1e-10, 20), (2.5, 75), (5, 150), (5.001, np.inf), (np.inf, np.inf)]
)
def test_one_cable_step_prices_the_whole_run(km, price):
    cable = Cable(np.array([2.0, 5.0]), np.array([[10.0, 30.0]]))
    assert cable.price(0, np.array([float(km)]))[0] == pytest.approx(price)
