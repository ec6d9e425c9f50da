"""A stage's coverage, and its spending against the budget."""

import math
from collections.abc import Iterator

from rich.text import Text

from tplan.model import Case, Plan
from tplan.render.coverage_sheets import budget_savings
from tplan.render.figures import bar, estimate, limit

LABEL_WIDTH = 7


def stage_facts(case: Case, plan: Plan | None, stage: int, width: int, in_full: bool) -> list[Text]:
    """Nothing for a case that must serve everyone at any price."""
    if plan is None:
        return [] if case.budget is None else [_labelled("Budget", limit(case.budget[stage]))]
    return [*_coverage(plan, stage, width, in_full), *_spending(plan, stage, width, in_full)]


def _coverage(plan: Plan, stage: int, width: int, in_full: bool) -> Iterator[Text]:
    if plan.case.unserved_cost is not None:
        yield _share("Served", plan.coverage[stage], width)
        if in_full:
            demand = plan.case.demand[stage].sum()
            yield _figures(f"{demand - plan.loads[stage].sum():,} of {demand:,} left out", width)


def _spending(plan: Plan, stage: int, width: int, in_full: bool) -> Iterator[Text]:
    case, spent = plan.case, plan.spending[stage]
    if case.budget is None:
        if case.unserved_cost is not None:
            yield _labelled("Spent", _amount(spent))
        return
    budget = case.budget[stage]
    yield _share("Spent", spent / budget if budget else 1.0, width)
    figures = _figures(f"{_amount(spent)} of {_amount(budget)}", width)
    yield from [figures] if len(figures) <= width else map(Text, (_amount(spent), f"of {_amount(budget)}"))
    if in_full and (saving := budget_savings(plan).get(case.years[stage])):
        yield _figures(f"1 more would save about {limit(estimate(saving))}", width)


def _share(label: str, share: float, width: int) -> Text:
    # Rounded down, so that 100% means all of it.
    percent = f"{math.floor(share * 1000 + 1e-9) / 10:5.1f}% "
    return _labelled(label, percent).append(bar(share, max(1, width - LABEL_WIDTH - len(percent))), "cyan")


def _amount(value: float) -> str:
    return f"{value:,.0f}" if value >= 1000 else f"{value:.4g}"


def _labelled(label: str, value: str) -> Text:
    return Text.assemble((label.ljust(LABEL_WIDTH), "dim"), value)


def _figures(words: str, width: int) -> Text:
    return Text(" " * min(LABEL_WIDTH, width - len(words)) + words)
