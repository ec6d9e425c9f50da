"""The pages about exchanges."""

from collections.abc import Iterator

from tplan.model.design import UNBUILT
from tplan.model.geometry import Grid
from tplan.render.classic.layout import Job, Page
from tplan.render.text import ascii_text


def name_pages(job: Job) -> Iterator[Page]:
    """A key to the names that had to be shortened."""
    case = job.plan.case
    points = () if isinstance(case.geometry, Grid) else case.geometry.names
    full = map(ascii_text, [*(exchange.name for exchange in case.exchanges), *points])
    if lines := [
        f"{short} = {name}" for short, name in zip(job.names + job.points, full, strict=True) if short != name
    ]:
        yield Page(job.say("NAMES IN FULL"), lines)


def characteristics_pages(job: Job, stage: int) -> Iterator[Page]:
    plan, say, rows = job.plan, job.say, []
    for number, exchange in enumerate(plan.case.exchanges):
        if exchange.offered_from <= stage:
            site = exchange.at if plan.design.sites[number] == UNBUILT else plan.design.sites[number]
            rows.append(
                [
                    str(number + 1),
                    job.names[number],
                    *(say.price(load[stage]) for load in (exchange.min_load, exchange.max_load)),
                    *(f"{area[stage]:.3f}" for area in (exchange.land_m2, exchange.land_m2_per_line)),
                    *(say.price(cost[stage]) for cost in (exchange.fixed_cost, exchange.cost_per_line)),
                    "-" if site is None else job.location(site),
                    say("EXISTING" if exchange.existing else "FIXED" if len(exchange.area) == 1 else "FREE"),
                ]
            )
    headings = [
        ["NO", "ID", "CAPACITY", "", "AREA", "", "COSTS", "", "LOC", "FIX"],
        ["", "", "MIN", "MAX", "FIX", "VAR", "FIX", "VAR", "", ""],
    ]
    title = job.staged("GENERAL CHARACTERISTICS OF THE EXCHANGES", stage, inside=True)
    yield from job.table(title, [[say(word) for word in line] for line in headings], rows, (1, 9))


def load_pages(job: Job, stage: int) -> Iterator[Page]:
    plan, grid, rows = job.plan, job.plan.case.geometry, []
    for number in plan.design.is_open(stage):
        site = plan.design.sites[number]
        mapped = [*map(str, grid.label(site)), job.areas.letters[number]] if isinstance(grid, Grid) else []
        opens = job.say("EXISTING") if plan.case.exchanges[number].existing else plan.exchanges[number].opens
        figures = map(str, (opens, plan.loads[stage, number], plan.added_lines[stage, number]))
        rows.append([str(number + 1), job.names[number], job.location(site), *mapped, *figures])
    mapped = ["ROW", "COLUMN", "MAP"] if isinstance(grid, Grid) else []
    headings = [job.say(word) for word in ("NO", "ID", "LOC", *mapped, "OPENS", "LOAD", "NEW LINES")]
    yield from job.table(job.staged("SITES AND LOADS OF THE EXCHANGES", stage, inside=True), [headings], rows, (1,))
