"""`tplan solve`"""

import time
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from tplan.cli.common import PATH, OpenCase, case_options, check_output
from tplan.cli.ending import ExitCode, stopping_gently
from tplan.cli.solver_options import checked_options, quiet_option, solver_options
from tplan.cli.streams import show, show_json, tell
from tplan.errors import NoPlanFound

if TYPE_CHECKING:
    from tplan.engine.progress import Progress
    from tplan.model import Plan

LEAST_SECONDS = 0.001


@click.command()
@click.option(
    "-o", "--output", type=PATH, metavar="PLAN", help="Save the plan in this file; a long solve saves as it goes."
)
@click.option("--json", "as_json", is_flag=True, help="Print the plan as JSON, and nothing else.")
@solver_options
@case_options
@click.option("--start", type=PATH, metavar="PLAN", help="Start from this plan, and never return a more expensive one.")
@click.option("--keep", type=PATH, metavar="PLAN", help="Hold this plan's sites and dates, and only re-home.")
@click.option("--keep-stages", type=int, metavar="N", help="With --keep: hold the first N stages only.")
@click.option("--threads", type=int, metavar="N", help="The most cores to use. More than two need --time-limit.")
@click.option("--group-km", type=float, metavar="KM", help="Thesis method: greatest distance within a group of cells.")
@click.option("--phased/--no-phased", default=None, help="Thesis method: fix the dates one stage at a time.")
@quiet_option
@click.pass_obj
def command(began: float, open_case: OpenCase, as_json: bool, quiet: bool, **choices: Any) -> ExitCode:
    """Find the cheapest plan for CASE, and print a summary.

    Ctrl-C or SIGTERM ends the search; the best plan so far is printed and saved as usual.
    """
    from tplan.engine.worker.process import worker_on_standby

    click.get_current_context().with_resource(worker_on_standby())

    from tplan.cli.autosave import Autosave
    from tplan.cli.given_plans import kept_plan, starting_plan
    from tplan.cli.solve_progress import showing_progress
    from tplan.engine.solve import solve

    output, start, keep, keep_stages = (choices.pop(name) for name in ("output", "start", "keep", "keep_stages"))
    options = checked_options(choices)
    if keep_stages is not None and keep is None:
        raise click.UsageError("--keep-stages needs --keep PLAN.")
    if options["method"] != "thesis" and (options["group_km"], options["phased"]) != (None, None):
        raise click.UsageError("--group-km, --phased and --no-phased need --method thesis.")
    case = open_case()
    if output is not None:
        check_output(output, case.source.files)
    if keep_stages is not None and not 1 <= keep_stages <= case.stages:
        raise click.UsageError(f"--keep-stages takes a number from 1 to {case.stages}, the stages of this case.")
    options["start"] = None if start is None else starting_plan(start, case)
    options["keep"], options["keep_stages"] = None if keep is None else kept_plan(keep, case), keep_stages

    with stopping_gently() as stop:
        try:
            with showing_progress(quiet) as display, Autosave(output) as autosave:

                def on_progress(event: "Progress") -> None:
                    autosave.note(event)
                    display(event)

                if options["time_limit"] is not None:
                    options["time_limit"] = max(options["time_limit"] - (time.monotonic() - began), LEAST_SECONDS)
                plan = solve(case, on_progress=on_progress, cancel=stop, **options)
        except NoPlanFound:
            if not stop.is_set():
                raise
            tell("Stopped before any plan was found.")
            return stop.code
        if stop.is_set():
            tell("Stopped; this is the best plan so far.")
        _deliver(plan, output, as_json, quiet)
    return stop.code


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
