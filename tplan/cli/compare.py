"""`tplan compare`"""

from pathlib import Path

import click

from tplan.cli.common import PATH, OpenCase, case_options
from tplan.cli.streams import show
from tplan.errors import InvalidPlan


@click.command()
@case_options
@click.argument("plan_files", metavar="PLAN PLAN...", type=PATH, nargs=-1)
def command(open_case: OpenCase, plan_files: tuple[Path, ...]) -> None:
    """Show how each PLAN of CASE differs from the first, in sites, dates, homing and cost."""
    from tplan.files.plan_file import load_plan
    from tplan.render.studies.comparison import comparison_report
    from tplan.study.comparison import compare

    if len(plan_files) < 2:
        raise click.UsageError("Give two plans or more: `tplan compare CASE PLAN PLAN...`.")
    case = open_case()
    plans = []
    for path in plan_files:
        try:
            plans.append(load_plan(path, case))
        except InvalidPlan as error:
            named = (fault if fault.startswith(f"{path},") else f"{path}: {fault}" for fault in error.faults)
            raise InvalidPlan(*named) from None
    show(*comparison_report(compare(*plans, names=[str(path) for path in plan_files])))
