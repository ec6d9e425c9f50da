"""Any valid plan, however odd, goes through every report, export and comparison."""

import csv
import json
import re

import numpy as np
import pytest

import tplan
from tests.support.odd_plans import ODDITIES, odd_plans
from tplan.render.case_map import has_map
from tplan.render.case_summary import case_summary
from tplan.render.exporting.exporter import EXTENSIONS
from tplan.render.figures import bar, money
from tplan.render.report import rich_report, summary
from tplan.render.studies.comparison import comparison_report

NOT_A_FIGURE = re.compile(r"\b(nan|inf|infinity|None)\b|np\.\w+\(")


@pytest.mark.parametrize("oddity", ODDITIES)
@pytest.mark.parametrize("number", range(2))
def test_every_report_export_and_comparison(oddity, number, tmp_path, drawn):
    plan, other = odd_plans(4 * ODDITIES.index(oddity) + number, oddity, tmp_path)
    texts = [tplan.report(plan), drawn(summary(plan), 80), drawn(rich_report(plan), 200, color_system="256")]
    assert all(money(plan.cost.total) in text for text in texts[::2])
    texts += [drawn(rich_report(plan), 20), drawn(case_summary(plan.case), 80)]
    for lang in ("en", "pt"):
        texts.append(printout := tplan.report(plan, classic=True, lang=lang))
        assert printout.isascii() and max(map(len, printout.splitlines())) <= 132

    comparison = tplan.compare(plan, other, plan)
    assert comparison.differences[0].cost.total == pytest.approx(
        other.cost.total - plan.cost.total, abs=1e-12 * plan.cost.total
    )
    assert not comparison.differences[1].homed_elsewhere.any()
    texts += [drawn(section, 80) for section in comparison_report(comparison)]

    for extension in EXTENSIONS if has_map(plan.case) else (".csv", ".xlsx", ".html"):
        files = tplan.export(plan, tmp_path / f"plan{extension}")
        if extension not in (".xlsx", ".tif", ".gpkg"):
            texts += [re.sub(r"base64,[^\"]*", "", file.read_text()) for file in files]
    with (tmp_path / "plan_materials.csv").open() as file:
        assert sum(float(row["cost"]) for row in csv.DictReader(file)) == pytest.approx(
            plan.cost.total, rel=1e-9, abs=0
        )
    assert [found for text in texts for found in NOT_A_FIGURE.findall(text)] == []

    tplan.save_plan(plan, tmp_path / "plan.json")
    json.loads((tmp_path / "plan.json").read_text(), parse_constant=pytest.fail)
    read = tplan.load_plan(tmp_path / "plan.json", plan.case)
    assert (read.cost.parts, read.lower_bound) == (pytest.approx(plan.cost.parts), pytest.approx(plan.lower_bound))


@pytest.mark.parametrize(("share", "filled"), [(0, 0), (1e-9, 1), (0.03, 1), (0.5, 6), (0.999, 11), (1, 12)])
def test_a_bar_shows_any_load_and_is_full_only_at_the_limit(share, filled):
    assert bar(np.float64(share), 12) == "■" * filled + "·" * (12 - filled)
