from itertools import product

import numpy as np
import pytest

from tests.support.small_cases import grid_case
from tplan.engine.thesis.grouping import group_cells, zone_kinds

ANYWHERE = [{"name": "A", "area": "anywhere"}]


def scattered(seed):
    """A made-up map with obstacles, oblong cells, empty cells and line zones that change by stage."""
    chance = np.random.default_rng(seed)
    free = chance.random((7, 9)) > 0.2
    homes = np.argwhere(free & (chance.random(free.shape) < chance.uniform(0.2, 1))) + 1
    zones = [{"map": "\n".join(["1" * edge + "2" * (9 - edge)] * 7)} for edge in chance.integers(1, 9, 2)]
    return grid_case(
        " ".join("".join(row) for row in np.where(free, "0", "+")),
        [[*cell, int(chance.integers(0, 5)), int(chance.integers(1, 9))] for cell in homes.tolist()],
        ANYWHERE,
        cell_m=[300, 200],
        lines={"zones": zones, "cables": {"1": [{"cost_per_km": 1}], "2": [{"cost_per_km": 2}]}},
    )


@pytest.mark.parametrize("seed", range(10))
def test_successors_are_as_the_thesis_defines_them(seed):
    case = scattered(seed)
    grid, cells = case.geometry, case.inhabited
    km = np.array([grid.km_from(cell)[cells] for cell in cells])
    successors = grid.successors(case.demand.any(axis=0), 99)
    for a, cell in enumerate(cells.tolist()):
        on_the_way = np.isclose(km[a][:, None] + km, km[a]).sum(axis=0)  # counts both ends
        assert successors(cell) == set(cells[np.isclose(km[a], grid.direct_km(cell, cells)) & (on_the_way == 2)])


@pytest.mark.parametrize(("seed", "greatest_km"), list(product(range(10), [0, 0.5, 1.3, 50])))
def test_groups_conserve_demand_and_keep_to_their_zones_and_distance(seed, greatest_km):
    case = scattered(seed)
    groups = group_cells(case, greatest_km)
    assert sorted(groups.cells) == case.inhabited.tolist()
    for group, centre in enumerate(groups.centres):
        cells = groups.members(group)
        assert groups.demand[:, group].tolist() == case.demand[:, cells].sum(axis=1).tolist()
        assert (case.line_zones.index[:, cells] == case.line_zones.index[:, cells[:1]]).all()
        assert max(case.geometry.km_from(cell)[cells].max() for cell in [centre, *cells]) <= greatest_km + 1e-9


def test_a_group_stands_at_its_centre_of_mass_over_all_stages():
    groups = group_cells(grid_case("00000", [[1, 1, 1, 0], [1, 5, 1, 2]], ANYWHERE), 4)
    assert groups.centres.tolist() == [3]


@pytest.mark.parametrize("picture", ["00000 0+++0 0+++0 0+++0 00000", "00000 0+++0 0+0+0 0+++0 00000"])
def test_a_centre_on_an_obstacle_or_cut_off_gives_way_to_the_busiest_member_near_it(picture):
    ring = [[row, col, 10] for row, col in product(range(1, 6), repeat=2) if {row, col} & {1, 5}]
    groups = group_cells(grid_case(picture, [*ring, [5, 2, 1]], ANYWHERE), 8)
    assert groups.centres.tolist() == [21]


def test_neighbours_across_a_wall_are_not_grouped():
    assert len(group_cells(grid_case("0+0 000", [[1, 1, 1], [1, 3, 1]], ANYWHERE), 10)) == 2


def test_traffic_zones_part_groups_and_land_zones_do_not():
    alike = {"1": 1, "2": 1}
    case = grid_case(
        "000",
        [[1, col, 1] for col in (1, 2, 3)],
        ANYWHERE,
        land={"zones": {"map": "122"}, "price_per_m2": {"1": 1, "2": 2}},
        traffic={"grade_of_service": 0.01, "zones": {"map": "112"}, "interest": {"1": alike, "2": alike}},
        trunks={"cables": [{"cost_per_km": 1}]},
    )
    assert zone_kinds(case).tolist() == [0, 0, 1]
    assert group_cells(case, 10).sizes.tolist() == [2, 1]
