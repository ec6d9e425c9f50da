"""The pages in order, under their headers."""

from collections.abc import Iterator

from tplan.files.printout import PAGE_HEADER
from tplan.model import Plan
from tplan.render.classic import coverage, exchanges, maps, trunks
from tplan.render.classic.costs import cost_page
from tplan.render.classic.layout import COLUMNS, Page, PrintJob
from tplan.render.classic.wording import Wording
from tplan.render.figures import decimals_for
from tplan.render.text import ascii_text

__all__ = ["PAGE_HEADER", "printout"]


def printout(plan: Plan, lang: str = "en") -> Iterator[str]:
    """Lines of plain ASCII, none over 132 columns."""
    job = PrintJob(plan, Wording(lang, decimals_for(plan.cost.total)))
    for number, page in enumerate(_pages(job), 1):
        if number > 1:
            yield ""
        folio = f"  {job.say('PAGE')} {number:4}"
        yield f"TPLAN ... {ascii_text(plan.case.name)}"[: COLUMNS - len(folio)].ljust(COLUMNS - len(folio)) + folio
        while page.lines and not page.lines[-1]:
            page.lines.pop()
        for line in ("", page.title, "", *page.lines):
            yield line[:COLUMNS]
            for start in range(COLUMNS, len(line), COLUMNS):
                yield line[start : start + COLUMNS]


def _pages(job: PrintJob) -> Iterator[Page]:
    stages = range(job.plan.case.stages)
    yield from maps.obstacle_pages(job)
    yield from exchanges.name_pages(job)
    between_exchanges = trunks.termination_pages, trunks.traffic_pages, trunks.pair_cost_pages
    for pages in (exchanges.characteristics_pages, *between_exchanges):
        for stage in stages:
            yield from pages(job, stage)
    yield cost_page(job)
    yield from coverage.coverage_pages(job)
    yield from coverage.budget_pages(job)
    for stage in stages:
        yield from exchanges.load_pages(job, stage)
        yield from maps.homing_pages(job, stage)
        yield from coverage.left_out_pages(job, stage)
