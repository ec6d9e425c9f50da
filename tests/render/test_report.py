import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from rich.cells import cell_len

import tplan
from tests.support.small_cases import design_of, grid_case
from tplan.model.costing import evaluate
from tplan.render.areas import service_areas
from tplan.render.case_summary import case_summary
from tplan.render.figures import bar, money
from tplan.render.report import rich_report, summary
from tplan.render.text_map import ruler

SAMPLES = Path(__file__).parents[1] / "fixtures" / "v1"
AWKWARD = ["[red]A[/]", "\x1b[2JB", "C\nD\u202e", ":smile: {0}", "東京局", "Col·legi"]


def sample(kind, plan="plan.json"):
    return tplan.load_plan(SAMPLES / kind / plan, tplan.load(SAMPLES / kind))


def words(text):
    return [" ".join(line.split()) for line in text.splitlines()]


def test_the_report_has_every_part():
    lines = words(tplan.report(sample("grid")))
    for line in (
        "Total cost Cr$ 49,564,483.82",
        "B B [2, 5] 2000 404 1,883,593.89 1,948,722.09",
        "Not built: Near, R1, R2.",
        "B 2000 404 404 4,000 10% #........... at minimum",
        "002 *..+B.",
        "S Sé L Listed",
        "Sé - (4.062) 5 (1.137)",
        "2000 6,280 4,370 630 2",
        "Total 19,180,340.00 13,572,578.02 16,811,565.80 49,564,483.82",
    ):
        assert line in lines


def test_a_distance_table_lists_its_homing():
    assert "Ingá New 900 0.750 45,000.00" in words(tplan.report(sample("table")))
    assert "Inga New 900 0.750" in words(tplan.report(sample("table"), classic=True))


@pytest.mark.parametrize("classic", [False, True])
def test_the_bound_scenario_and_overrides_are_shown(classic):
    text = tplan.report(replace(sample("grid", "boom-plan.json"), lower_bound=70e6), classic=classic)
    assert all(part in text for part in ("70,000,000.00", "boom", "stages.discount_rate=0.1"))


@pytest.mark.parametrize("width", [24, 40, 80, 200])
def test_no_width_cuts_a_figure_short(plan_of_1981, drawn, width):
    def figures(text):
        return set(re.findall(r"[\d,]+\.\d+", text))

    text = drawn(rich_report(plan_of_1981), width)
    assert max(map(cell_len, text.splitlines())) <= width
    assert figures(text) == figures(drawn(rich_report(plan_of_1981), 1000))


@pytest.mark.parametrize("width", [50, 80, 200])
def test_300_exchanges(crowded, drawn, width):
    text = drawn(rich_report(crowded), width)
    assert max(map(len, text.splitlines())) <= width
    assert len(re.findall(r"(?m)^E300 +[A-Z] +\[88, 118\]", text)) == 1
    assert "The busiest routes in 2030" in text
    assert ("a character is 3 x 3 cells" in text) == (width == 50)


def test_neighbours_never_look_alike(crowded):
    areas = service_areas(crowded)
    for marks in (areas.letters, areas.shades):
        blocks = np.reshape(marks, (15, 20))
        assert (blocks[1:] != blocks[:-1]).all()
        assert (blocks[:, 1:] != blocks[:, :-1]).all()
        assert (blocks[1:, 1:] != blocks[:-1, :-1]).all()


def test_a_few_built_among_many_offered_have_a_letter_each():
    offers = [{"name": f"Site{number}", "at": number + 1} for number in range(105)]
    built = [1, 20, 27, 40, 53, 66, 79]
    case = grid_case("0" * 105, [[1, site + 1, 1] for site in built], offers)
    design = design_of(case, {f"Site{n}": (n, 0) for n in built}, {(n, f"Site{n}"): [1] for n in built})
    letters = service_areas(evaluate(case, design)).letters
    assert len({letters[number] for number in built}) == len(built)


def test_names_appear_as_text(lattice, drawn):
    plan = lattice(2, 3, 2, AWKWARD, name="[bold]\x1b]0;x\x07", currency="[/]\x9b", description="a\x1b[1m\nb")
    modern = [drawn(part, 200) for part in (rich_report(plan), summary(plan), case_summary(plan.case))]
    modern.append(tplan.report(plan))
    for text in (*modern, tplan.report(plan, classic=True)):
        assert text.replace("\n", "").isprintable()
        assert all(name in text for name in ("[red]A[/]", r"\x1b[2JB", r"C\nD\u202e", ":smile: {0}", r"[bold]\x1b]0;x"))
    assert all("東京局" in text and "Col·legi" in text for text in modern)


def test_wide_characters_keep_columns_in_line(lattice, drawn):
    lines = drawn(summary(lattice(1, 2, 1, ["東京局", "B"])), 80).splitlines()
    assert len({cell_len(line) for line in lines if "existing" in line}) == 1


def test_colour_is_only_for_terminals(plan_of_1981, drawn):
    coloured = drawn(rich_report(plan_of_1981), 100, color_system="standard", force_terminal=True)
    assert "\x1b[" in coloured
    assert re.sub(r"\x1b\[[\d;]*m", "", coloured) == drawn(rich_report(plan_of_1981), 100)
    assert tplan.report(plan_of_1981).isascii()


def test_figures():
    assert [money(1234.5), money(0.000_123_456), money(0)] == ["1,234.50", "0.00012346", "0.00"]
    assert [bar(share, 4) for share in (0, 0.01, 0.99, 1)] == ["····", "■···", "■■■·", "■■■■"]
    assert ruler(range(99, 102)) == [" 1 ", " 0 ", "901"]
