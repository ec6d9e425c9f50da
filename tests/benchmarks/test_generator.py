import numpy as np
from click.testing import CliRunner

import tplan
from tests.benchmarks.generator import made_up_case, main


def test_it_writes_the_cases_that_it_makes_and_each_seed_gives_another(tmp_path):
    assert CliRunner().invoke(main, [str(tmp_path), "--size", "town", "--seed", "3"]).exit_code == 0
    assert len(list(tmp_path.glob("*/*.toml"))) == 4
    written = tplan.load(tmp_path / "lumpy-town" / "sites.toml")
    same, other = (tplan.from_dict(made_up_case("lumpy", 50, seed, free=False)) for seed in (3, 4))
    assert written.source.digest == same.source.digest != other.source.digest


def test_a_smooth_map_is_inhabited_all_over_and_a_lumpy_one_has_a_cell_too_large_for_any_exchange():
    smooth, lumpy = (tplan.from_dict(made_up_case(shape, 100)) for shape in ("smooth", "lumpy"))
    assert len(smooth.inhabited) > 0.9 * len(smooth.geometry.sites)
    assert len(lumpy.inhabited) < 0.2 * len(lumpy.geometry.sites)
    largest = np.max([exchange.max_load for exchange in lumpy.exchanges])
    assert smooth.demand.max() < largest / 10 < largest < lumpy.demand.max()
