import shutil

import pytest

import tplan
from tests.tui.driving import rewrite
from tplan.files.bundled import bundled_cases
from tplan.files.case_writer import write_case
from tplan.tui.case import edits

VARIANTS = [(name, scenario) for name in bundled_cases() for scenario in (None, *tplan.load(name).source.scenarios)]


def comments(path):
    return [line[line.index("# ") :] for line in path.read_text().split("\n") if "# " in line]


@pytest.fixture
def town(home):
    (home / "elsewhere").mkdir()
    return shutil.copytree(bundled_cases()["expansion"].parent, home / "town") / "case.toml"


@pytest.mark.parametrize(("name", "scenario"), VARIANTS)
def test_a_written_case_is_the_same_problem_with_the_same_comments(name, scenario, home):
    case = tplan.load(name, scenario, {"stages.discount_rate": 0.05})
    write_case(case, home / "new.toml")
    written = tplan.load(home / "new.toml")
    assert written.source.digest == case.source.digest and scenario not in written.source.scenarios
    lost = [words for words in comments(case.source.path) if words not in (home / "new.toml").read_text()]
    assert set(lost) <= {"# printed: 12% a year"}  # it went with the factors that the rate replaced


def test_an_unchanged_case_is_written_as_it_was(town):
    write_case(tplan.load(town), town.with_name("copy.toml"))
    assert town.with_name("copy.toml").read_text() == town.read_text()


def test_paths_stay_relative_and_valid_also_in_scenarios_and_from_windows(town, home):
    (town.parent / "data").mkdir()
    shutil.copy(town.with_name("demand.csv"), town.parent / "data" / "new.csv")
    rewrite(town, 'file = "demand.csv"', r'file = "data\new.csv"')
    town.write_text(town.read_text() + '[scenario.old]\nset = { "demand.file" = "demand.csv" }\n')
    write_case(tplan.load(town), home / "elsewhere" / "new.toml")
    moved = home.rename(home.with_name("moved")) / "elsewhere" / "new.toml"
    assert 'file = "../town/data/new.csv"' in moved.read_text() and "# near the old mill" in moved.read_text()
    assert tplan.load(moved, "old").source.digest == tplan.load(moved).source.digest


def test_a_forbidden_exchange_stays_as_a_comment_and_leaves_no_reference(town):
    town.write_text(town.read_text() + '[scenario.big]\nset = { "exchange.Mill.max_load" = 9, "demand.scale" = 2 }\n')
    rewrite(town, "[trunks]\n", '[trunks]\nroutes = [{ from = "Mill", to = "Centre", termination_cost = 1 }]\n')
    write_case(tplan.load(town, overrides={"exclude": ["Mill"]}), new := town.with_name("new.toml"))
    assert '# name = "Mill"\n# at = [22, 14]' in new.read_text()
    for scenario in (None, "no_mill", "big"):
        assert list(tplan.load(new, scenario).exchange_index) == ["Centre", "Bridge", "Meadows", "Heights"]
    assert tplan.load(new, "big").demand.sum() == 2 * tplan.load(town).demand.sum()


def test_one_taken_out_of_a_pool_gets_an_entry_of_its_own(town):
    rewrite(town, 'name = "Meadows"', 'name = "Meadows"\ncount = 3  # cabinets')
    base = tplan.load(town)
    case = edits.edited(base, [edits.pin(base, 3, base.exchanges[3].area[0], 1)])
    write_case(case, new := town.with_name("new.toml"))
    assert tplan.load(new).source.digest == case.source.digest
    assert "count = 2  # cabinets" in new.read_text() and '\n\n[[exchange]]\nname = "Meadows2a"' in new.read_text()


def test_exchanges_written_inline_can_be_changed_and_dropped(home):
    (home / "case.toml").write_text(
        "# Mine\nstages.years = [1]\ngrid = {rows = 1, cols = 3, cell_size_m = 1}\ndemand.cells = [[1, 1, 5]]\n"
        'lines.cables = [{cost_per_km = 1}]\nexchange = [{name = "A", at = 1}, {name = "B", at = 2}]\n'
    )
    case = tplan.load(home, overrides={"exclude": "A", "exchange.B.area": {"cols": [2, 3]}})
    write_case(case, home / "new.toml")
    assert tplan.load("new.toml").source.digest == case.source.digest and comments(home / "new.toml") == ["# Mine"]
