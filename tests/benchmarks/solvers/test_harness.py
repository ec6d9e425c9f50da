import json

import pytest
import tomlkit
from click.testing import CliRunner

from tests.benchmarks.solvers.__main__ import main
from tests.benchmarks.solvers.peers import incumbents_in
from tests.benchmarks.solvers.table import faults, markdown
from tests.support.sketch import sketch
from tplan.files.bundled import find_case

LOG = """
       0       0         0   0.00%   0               inf                  inf        0      0      0         0     0.1s
 R     0       0         0   0.00%   3573.195975     3797.73714         5.90%        0      0      0      6015     1.5s
       0       0         0   0.00%   3595.968867     3797.73714         5.25%     2847     80      0     40555     5.2s
 T    31      21         3   7.10%   3595.968867     3715.625919        3.25%     2847    103      0      172k     7.0s
"""


def result(**figures):
    return {"case": "a/b.toml", "solver": "auto", "seed": 0, "time_limit": 5, "outcome": "plan"} | figures


def test_incumbents_are_read_from_the_log():
    assert incumbents_in(LOG) == [(1.5, 3797.73714), (7.0, 3715.625919)]


def test_the_table_shows_medians_and_the_time_to_near_the_best():
    trials = [result(seed=n, cost=100 + n / 10, bound=90, trace=[(n, 200), (n + 3, 100 + n / 10)]) for n in range(3)]
    rows = markdown([*trials, result(solver="thesis", cost=110, trace=[(2, 110)])]).splitlines()
    assert rows[2].startswith("| a/b | auto | 5 s | 100.10 | 0.10% | 10.09% | 1.0 s | 4.0 s |")
    assert rows[3].startswith("| a/b | thesis | 5 s | 110.00 | 10.00% | – | 2.0 s | – |")


def test_a_bound_above_the_optimum_is_flagged():
    assert faults(result(cost=102, bound=101, optimum=100)) == ["bound above the optimum"]
    assert faults(result(cost=102, bound=100, optimum=100)) == []


def test_highs_is_run_costed_with_trunks_and_printed_again(tmp_path):
    file = tmp_path / "results.jsonl"
    first = CliRunner().invoke(main, [str(find_case("hamlet")), "--solver", "highs-cells", "--results", str(file)])
    assert first.exit_code == 0, first.output
    raw = json.loads(file.read_text())
    assert (raw["cost"], raw["bound"], raw["trace"][-1][1]) == pytest.approx((3225, 2925, 3225))
    assert CliRunner().invoke(main, ["--results", str(file)]).stdout == first.stdout


def test_the_textbook_method_stacks_exchanges_on_a_heavy_place_and_is_charted(tmp_path):
    pool = {"count": 5, "area": "anywhere", "max_load": 100, "fixed_cost": 50}
    document = sketch("0" * 30, [[1, 1, 150, 200], [1, 29, 20, 30], [1, 30, 5, 10]], pool, years=(2030, 2040))
    (tmp_path / "case.toml").write_text(tomlkit.dumps(document))
    files = ["--results", str(tmp_path / "results.jsonl"), "--chart", str(tmp_path / "chart.svg")]
    done = CliRunner().invoke(main, [str(tmp_path), "--solver", "textbook", "--time-limit", "0.1", *files])
    assert done.exit_code == 0, done.output
    assert json.loads((tmp_path / "results.jsonl").read_text())["cost"] == 3 * 50 + 10
    assert ">textbook<" in (tmp_path / "chart.svg").read_text()
