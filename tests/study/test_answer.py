"""What a study makes of its runs, on made-up results."""

import io
import re
import tomllib

import pytest
from rich.console import Console

import tplan
from tests.support.road import ROAD
from tplan.model.plan import Cost
from tplan.render.studies.answer import study_report
from tplan.study.decisions import distinct_decisions, first_stage_design
from tplan.study.regret import decisions_to_try, regret_table
from tplan.study.runs import Opening, Outcome, StudyRun
from tplan.study.study import Study


def costing(total, *openings):
    return Outcome("infeasible") if total is None else Outcome("feasible", Cost(total, 0, 0, 0), openings=openings)


def member(col, year=2030, offer="P", pooled=True):
    """On a row of 1 km cells, with subscribers 2 km away on average."""
    return Opening(offer, pooled, (1, col), year, year == 2030, (col, 1), 2.0)


def study_of(*outcomes, values=None, offers=("P",)):
    values = values or [{"k": number} for number in range(len(outcomes))]
    runs = (StudyRun(number, *run) for number, run in enumerate(zip(values, outcomes, strict=True), 1))
    return Study("Made up", "", offers, tuple(runs))


def with_regret(study, totals):
    """`totals` by the run that took the decision, and the run it is held under."""
    tried = decisions_to_try(study.runs, None)
    decision = {takers[0]: decision for decision, takers in tried.items()}
    held = {(decision[taker], under): costing(total) for (taker, under), total in totals.items()}
    return Study(study.name, "", study.offers, study.runs, regret_table(study.runs, tried, held))


def printed(study, width=80):
    console = Console(file=io.StringIO(), width=width)
    console.print(*study_report(study))
    return console.file.getvalue()


def test_a_pools_members_are_counted_by_where_they_stand():
    study = study_of(
        costing(1, member(10), member(30, 2040)),
        costing(1, member(31), member(11)),
        costing(1, member(9), member(20, 2040), member(29, 2040)),
        costing(None),
    )

    assert [(site.at, site.spread_km, site.opens) for site in study.sites] == [
        ((1, 10), 1, {2030: 3}),
        ((1, 30), 1, {2030: 1, 2040: 2}),
        ((1, 20), 0, {2040: 1}),
    ]
    assert re.search(r"P \(pool\) +within 1 km of \[1, 30\] +3 of 3 +\S+ +1 +2", printed(study))


def test_two_members_side_by_side_in_one_run_are_two_sites():
    study = study_of(costing(1, member(10), member(11)), costing(1, member(11)))
    assert [(site.at, site.built) for site in study.sites] == [((1, 11), 2), ((1, 10), 1)]


def test_listed_sites_of_a_pool_are_never_merged():
    study = study_of(*(costing(1, Opening("P", True, at, 2030, True)) for at in ("Quay", "Hill", "Quay")))
    assert [(site.at, site.built) for site in study.sites] == [("Quay", 2), ("Hill", 1)]


def test_a_named_exchange_is_one_site_however_far_it_moves():
    study = study_of(*(costing(1, member(col, offer="B", pooled=False)) for col in (1, 20, 21)), offers=("C", "B"))

    assert [(site.name, site.at, site.built, site.spread_km) for site in study.sites] == [
        ("B", (1, 20), 3, 19),
        ("C", None, 0, 0),
    ]
    assert "Never built: C." in printed(study)


def test_a_missing_run_does_not_pass_for_an_effect():
    values = [{"idle": idle, "real": real} for idle in ("a", "b") for real in (1, 2)]
    study = study_of(costing(100), costing(300), costing(100), costing(None), values=values)

    real, idle = study.influences
    assert (real.key, real.swing, real.cheapest, real.dearest) == ("real", 200, "1", "2")
    assert (idle.key, idle.swing) == ("idle", 0)


def test_a_first_stage_is_the_same_whatever_its_order_and_its_sequel():
    study = study_of(costing(1, member(3), member(7)), costing(1, member(7), member(5, 2040), member(3)), costing(1))
    assert list(distinct_decisions(study.runs).values()) == [[1, 2], [3]]


def test_regret_is_measured_from_the_cheapest_plan_known():
    study = with_regret(study_of(costing(100, member(1)), costing(200, member(9))), {(1, 2): 190, (2, 1): 130})

    assert [[cell.regret for cell in row.cells] for row in study.regret.rows] == [[0, 0], [30, 10]]
    assert re.search(r"run 1 \* +0.00", printed(study))
    assert "own plan was beaten by 10.00" in printed(study)


def test_a_decision_that_can_fail_is_worse_than_any_regret():
    study = with_regret(study_of(costing(100, member(1)), costing(200, member(9))), {(1, 2): None, (2, 1): 9000})

    assert study.regret.least_worst.taken_by == (2,)
    assert re.search(r"run 1 +no plan +0.00 +no plan", printed(study))


def test_an_unfinished_table_marks_no_decision():
    study = with_regret(study_of(costing(100, member(1)), costing(200, member(9))), {(1, 2): 201})

    assert study.regret.least_worst is None
    assert "run the sweep again" in printed(study)


def test_runs_that_agree_are_named_in_spans_and_a_pool_once():
    columns = [1, 1, 1, 9, 1, 9, 1, 9, 1, 1]
    text = printed(with_regret(study_of(*(costing(1, member(col), member(5)) for col in columns)), {}))

    assert re.search(r"runs 1-3, 5, 7 and 2 more +P at \[1, 1\], \[1, 5\]", text)


def test_runs_that_all_agree_have_nothing_to_regret():
    assert "same first stage, which builds nothing new." in printed(with_regret(study_of(costing(1), costing(2)), {}))


def test_a_study_with_runs_to_do_does_not_blame_its_options():
    text = printed(study_of(costing(1), Outcome()))
    assert "once the runs are done" in text
    assert "--regret" not in text


def test_a_large_study_tries_the_commonest_and_most_central_decisions():
    study = study_of(*(costing(100 + run, member(min(run, 47))) for run in range(1, 52)))

    assert list(decisions_to_try(study.runs, None).values()) == [[25], [26], [47, 48, 49, 50, 51]]
    assert decisions_to_try(study.runs, 0) == {}
    assert "--regret 47" in printed(with_regret(study, {}))


def test_a_decision_is_held_by_any_members_of_a_pool_but_only_if_offered():
    document = tomllib.loads(ROAD)
    document["exchange"][1] = {"name": "East", "count": 2, "area": "anywhere"}
    design = first_stage_design((("East", (1, 4)),), tplan.from_dict(document))

    assert (design.sites.tolist(), design.opens.tolist()) == ([0, 3, -1], [0, 0, -1])
    with pytest.raises(tplan.Infeasible, match="East is not a candidate"):
        first_stage_design((("East", (1, 4)),), tplan.from_dict(document, scenario="no_land"))


def test_names_and_values_stay_text():
    name = "[red]A[/]\x1b[2J"
    outcomes = costing(1, member(1, offer=name)), costing(2), Outcome("failed", message=name)
    text = printed(with_regret(study_of(*outcomes, values=[{name: name * n} for n in (1, 2, 3)], offers=(name,)), {}))

    assert text.count("[red]A[/]") >= 6
    assert "\x1b" not in text
