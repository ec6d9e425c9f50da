"""A study's answer: its runs, the sites they build, and what moves the cost."""

from collections import Counter

from rich.console import Group, RenderableType
from rich.text import Text

from tplan.model.geometry import label_text
from tplan.model.plan import relative_gap
from tplan.render.figures import bar, money
from tplan.render.sheet import Facts, Sheet
from tplan.render.studies.coverage import coverage_sections
from tplan.render.studies.regret import regret_sections
from tplan.render.text import plain
from tplan.study.runs import StudyRun, written
from tplan.study.sites import Site
from tplan.study.study import Study
from tplan.wording import counted, listing

MOST_NAMED = 12


def study_report(study: Study) -> list[RenderableType]:
    sections = [Group(Text(plain(study.name), "bold"), Text(headline(study))), *run_sections(study)]
    if study.solved:
        sections += [*coverage_sections(study), site_sheet(study), influence_sheet(study), *regret_sections(study)]
    return sections


def headline(study: Study) -> str:
    totals = [run.total for run in study.runs if run.total is not None]
    others = Counter(run.status for run in study.runs if run.total is None)
    counts = ", ".join([f"{len(totals)} with a plan", *(f"{count} {status}" for status, count in others.items())])
    span = "; " + f"{plain(study.currency)} {money(min(totals))} to {money(max(totals))}".strip() if totals else ""
    return f"{counted(len(study.runs), 'run')}: {counts}{span}"


def run_sections(study: Study) -> list[RenderableType]:
    table = [["Run", *map(plain, study.keys), "Status", "Total", "Built", "Gap"], *map(_run_row, study.runs)]
    if all(run.outcome.lower_bound is None for run in study.runs):
        table = [row[:-1] for row in table]
    sheet = Sheet("Runs", table[0], table[1:], tuple(range(len(study.keys) + 2)))
    why = [(f"Run {run.number}", plain(run.outcome.message)) for run in study.runs if run.outcome.message]
    return [sheet, Facts(why)] if why else [sheet]


def _run_row(run: StudyRun) -> list[str]:
    words = [str(run.number), *(plain(written(value)) for value in run.values.values()), run.status]
    if run.total is None:
        return [*words, "", "", ""]
    bound = run.outcome.lower_bound
    gap = "" if bound is None else f"{relative_gap(run.total, bound):.2%}"
    return [*words, money(run.total), str(len(run.outcome.openings)), gap]


def site_sheet(study: Study) -> Sheet:
    runs, years = len(study.solved), study.opening_years
    rows = []
    for site in (site for site in study.sites if site.built):
        name, opens = plain(site.name) + " (pool)" * site.pooled, [str(site.opens.get(year, "-")) for year in years]
        rows.append([name, _where(site), f"{site.built} of {runs}", bar(site.built / runs, 8), *opens])
    never = [plain(site.name) for site in study.sites if not site.built]
    notes = ["Under each year, the runs that open it then."] if rows else ["No run builds anything new."]
    notes += [f"Never built: {listing(never, MOST_NAMED)}."] if never else []
    headers = ["Exchange", "Site", "Built in", "", *map(str, years)]
    return Sheet("How often and when each site is built", headers, rows, (0, 1, 3), note=" ".join(notes))


def _where(site: Site) -> str:
    at = plain(label_text(site.at or ""))
    if site.spread_km:
        return f"within {site.spread_km:,.3g} km of {at}"
    return f"{at} or {counted(len(site.other_places), 'other')}" if site.other_places else at


def influence_sheet(study: Study) -> Sheet:
    widest = max((influence.swing for influence in study.influences), default=0) or 1
    rows = []
    for one in study.influences:
        ends = [plain(value) if one.swing else "" for value in (one.cheapest, one.dearest)]
        rows.append([plain(one.key), bar(one.swing / widest, 14), money(one.swing, one.high), *ends])
    swing = "A swing is the highest total less the lowest, averaged over the other keys."
    note = swing if rows else "No two runs with plans differ in one key alone."
    headers = ["Key", "", "Swing", "Cheapest", "Most expensive"]
    return Sheet("What moves the cost most", headers, rows, (0, 1, 3, 4), note=note)
