"""`tplan solve`"""

import json
import time
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from tplan.cli.common import PATH, case_options, check_output, open_case
from tplan.cli.exit_codes import ExitCode
from tplan.cli.signals import stopping_gently
from tplan.cli.solver_options import checked_options, quiet_option, solver_options
from tplan.cli.streams import show, show_json, tell
from tplan.errors import InvalidPlan, NoPlanFound

if TYPE_CHECKING:
    from tplan.model.case import Case
    from tplan.model.design import Design
    from tplan.model.plan import Plan

LEAST_SECONDS = 0.001


@click.command()
@click.option("-o", "--output", type=PATH, metavar="PLAN", help="Save the plan in this file.")
@click.option("--json", "as_json", is_flag=True, help="Print the plan as JSON, and nothing else.")
@solver_options
@case_options
@click.option("--start", type=PATH, metavar="PLAN", help="Start from this plan, and never return a dearer one.")
@click.option("--keep", type=PATH, metavar="PLAN", help="Hold this plan's sites and dates, and only re-home.")
@click.option("--keep-stages", type=click.IntRange(1), metavar="N", help="With --keep: hold the first N stages only.")
@click.option("--threads", type=int, metavar="N", help="Cores to use; default all.")
@click.option("--group-km", type=float, metavar="KM", help="Thesis method: greatest distance within a group of cells.")
@click.option("--phased/--no-phased", default=None, help="Thesis method: fix the dates one stage at a time.")
@quiet_option
@click.pass_obj
def command(
    began: float,
    case_name: str,
    scenario: str | None,
    settings: tuple[str, ...],
    output: Path | None,
    as_json: bool,
    start: Path | None,
    keep: Path | None,
    keep_stages: int | None,
    quiet: bool,
    **choices: Any,
) -> ExitCode:
    """Find the cheapest plan for CASE, and print a summary.

    Ctrl-C or SIGTERM ends the search; the best plan so far is printed and saved as usual.
    """
    from tplan.cli.solve_progress import showing_progress
    from tplan.engine.solve import solve
    from tplan.files.plan_file import read_design

    options = checked_options(choices)
    if keep_stages and keep is None:
        raise click.UsageError("--keep-stages needs --keep PLAN.")
    case = open_case(case_name, scenario, settings)
    if output is not None:
        check_output(output, case.source.files)
    first, kept = (None if path is None else read_design(path, case) for path in (start, keep))
    if first is not None:
        _notice_if_invalid(case, first)
    if keep is not None:
        _notice_if_dropped(case, keep)

    with stopping_gently() as stop:
        try:
            with showing_progress(quiet) as on_progress:
                if options["time_limit"] is not None:
                    options["time_limit"] = max(options["time_limit"] - (time.monotonic() - began), LEAST_SECONDS)
                plan = solve(
                    case,
                    on_progress=on_progress,
                    cancel=stop,
                    start=first,
                    keep=kept,
                    keep_stages=keep_stages,
                    **options,
                )
        except NoPlanFound:
            if not stop.is_set():
                raise
            tell("Stopped before any plan was found.")
            return stop.code
        if stop.is_set():
            tell("Stopped; this is the best plan so far.")
        _deliver(plan, output, as_json, quiet)
    return stop.code


def _notice_if_invalid(case: "Case", design: "Design") -> None:
    from tplan.model.costing import evaluate

    try:
        evaluate(case, design)
    except InvalidPlan as error:
        tell(f"Notice: the starting plan is only a hint, as it is not valid for this case: {error.faults[0]}.")


def _notice_if_dropped(case: "Case", keep: Path) -> None:
    from tplan.files.limits import PLAN_BYTES
    from tplan.files.text import read_text

    entries = json.loads(read_text(keep, limit=PLAN_BYTES))["exchanges"]
    built = [str(entry.get("name")) for entry in entries if entry.get("opens") is not None]
    if dropped := [name for name in built if name not in case.exchange_index]:
        tell(f"Notice: the kept plan builds {', '.join(dropped)}, which this case does not offer; the rest is kept.")


def _deliver(plan: "Plan", output: Path | None, as_json: bool, quiet: bool) -> None:
    from tplan.files.plan_file import plan_to_json, save_plan
    from tplan.render.report import summary

    try:
        if output is not None:
            save_plan(plan, output)
    finally:  # a disk that filled during the solve must not cost the answer too
        if as_json:
            show_json(plan_to_json(plan))
        else:
            show(summary(plan))
    if output is not None and not quiet:
        tell(f"Saved {output}")
