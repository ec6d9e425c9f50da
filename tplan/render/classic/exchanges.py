"""The pages about exchanges."""

from collections.abc import Iterator

from tplan.model import UNBUILT
from tplan.render.case_map import is_grid, is_network
from tplan.render.classic.layout import Page, PrintJob
from tplan.render.text import ascii_text


def name_pages(job: PrintJob) -> Iterator[Page]:
    """A key to the names that had to be shortened."""
    full = map(ascii_text, [*(exchange.name for exchange in job.plan.case.exchanges), *job.points_in_full])
    pairs = zip(job.names + job.points, full, strict=True)
    if lines := [f"{short} = {name}" for short, name in pairs if short != name]:
        yield Page(job.say("NAMES IN FULL"), lines)


def characteristics_pages(job: PrintJob, stage: int) -> Iterator[Page]:
    plan, say, rows = job.plan, job.say, []
    for number, exchange in enumerate(plan.case.exchanges):
        if exchange.offered_from <= stage:
            site = exchange.at if plan.design.sites[number] == UNBUILT else plan.design.sites[number]
            limits = [say.price(load[stage]) for load in (exchange.min_load, exchange.max_load)]
            land = [f"{area[stage]:.3f}" for area in (exchange.land_m2, exchange.land_m2_per_line)]
            costs = [say.price(cost[stage]) for cost in (exchange.fixed_cost, exchange.cost_per_line)]
            where = "-" if site is None else job.location(site)
            state = say("EXISTING" if exchange.existing else "FIXED" if len(exchange.area) == 1 else "FREE")
            rows.append([str(number + 1), job.names[number], *limits, *land, *costs, where, state])
    headings = [
        ["NO", "ID", "CAPACITY", "", "AREA", "", "COSTS", "", "LOC", "FIX"],
        ["", "", "MIN", "MAX", "FIX", "VAR", "FIX", "VAR", "", ""],
    ]
    title = job.staged("GENERAL CHARACTERISTICS OF THE EXCHANGES", stage, inside=True)
    yield from job.table(title, [[say(word) for word in line] for line in headings], rows, (1, 9))


def load_pages(job: PrintJob, stage: int) -> Iterator[Page]:
    plan, geometry, rows = job.plan, job.plan.case.geometry, []
    for number in plan.design.is_open(stage):
        site = plan.design.sites[number]
        mapped = [*map(str, geometry.label(site)), job.areas.letters[number]] if is_grid(plan.case) else []
        mapped += [job.areas.letters[number]] * is_network(plan.case)
        opens = job.say("EXISTING") if plan.case.exchanges[number].existing else plan.exchanges[number].opens
        figures = map(str, (opens, plan.loads[stage, number], plan.added_lines[stage, number]))
        rows.append([str(number + 1), job.names[number], job.location(site), *mapped, *figures])
    mapped = ["ROW", "COLUMN", "MAP"] if is_grid(plan.case) else ["MAP"] * is_network(plan.case)
    headings = [job.say(word) for word in ("NO", "ID", "LOC", *mapped, "OPENS", "LOAD", "NEW LINES")]
    yield from job.table(job.staged("SITES AND LOADS OF THE EXCHANGES", stage, inside=True), [headings], rows, (1,))
