"""`tplan sweep`"""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from tplan.cli.common import PATH, OpenCase, case_options
from tplan.cli.ending import ExitCode, stopping_gently
from tplan.cli.solver_options import checked_options, named_as_flags, quiet_option, solver_options
from tplan.cli.streams import console, is_live, show, tell

if TYPE_CHECKING:
    from tplan.study.sweeping import SweepProgress


@click.command()
@click.option("--vary", "variations", metavar="KEY=V1,V2", multiple=True, help="Values to try; may be repeated.")
@click.option("--scenarios", is_flag=True, help="Try the case as written and under each of its scenarios.")
@click.option("-o", "--output", type=PATH, metavar="FOLDER", required=True, help="Where the plans and tables go.")
@click.option("--jobs", type=int, metavar="N", help="Solves at once; default one a core, or one a Dask thread.")
@click.option("--scheduler", metavar="ADDRESS", help="Solve on this Dask scheduler's workers.")
@click.option(
    "--regret",
    type=int,
    metavar="N",
    help="Most first-stage decisions in the regret table; 0 for none. Default: what 150 more solves allow.",
)
@solver_options
@case_options
@quiet_option
def command(open_case: OpenCase, variations: list[str], output: Path, quiet: bool, **options: Any) -> ExitCode:
    """Solve CASE for every combination of the varied values, and print which decisions survive.

    Run again, it does only what is missing or out of date.
    """
    from tplan.render.studies.answer import study_report
    from tplan.study.sweeping import check_counts, sweep

    checked_options({name: options[name] for name in ("method", "time_limit", "gap", "seed")})
    with named_as_flags():
        check_counts(options["jobs"], options["regret"])
    vary = _parse_variations(variations)
    case = open_case()
    with stopping_gently() as stop:
        with _showing_progress(quiet) as on_progress:
            study = sweep(case, vary, output, on_progress=on_progress, cancel=stop, **options)
        show(*study_report(study))
        if stop.is_set():
            tell("Stopped. Finished runs are saved: run the same command again to do the rest.")
            return stop.code
    if not quiet:
        tell(f"Saved {output / 'results.csv'}")
    return ExitCode.NO_PLAN_FOUND if all(run.status == "failed" for run in study.runs) else ExitCode.DONE


def _parse_variations(variations: Sequence[str]) -> dict[str, list[Any]]:
    from tplan.files.overrides import parse_variation

    vary: dict[str, list[Any]] = {}
    for key, values in map(parse_variation, variations):
        vary.setdefault(key, []).extend(values)
    return vary


@contextmanager
def _showing_progress(quiet: bool) -> Iterator[Callable[["SweepProgress"], None] | None]:
    from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeElapsedColumn

    from tplan.render.text import plain

    if quiet or not is_live():
        yield None if quiet else lambda event: tell(plain(str(event)))
        return
    screen = console(stderr=True)
    columns = TextColumn("{task.description}"), BarColumn(), MofNCompleteColumn(), TimeElapsedColumn()
    with Progress(*columns, console=screen, transient=True, redirect_stdout=False, redirect_stderr=False) as bar:
        task = bar.add_task("reading", total=None)

        def on_progress(event: "SweepProgress") -> None:
            if bar.tasks[0].description != event.step:
                bar.reset(task, description=event.step, total=event.total)
            bar.update(task, completed=event.done)
            screen.print(plain(str(event)), style="dim")

        yield on_progress
