"""`tplan report`"""

from pathlib import Path

import click

from tplan.cli.common import PATH, OpenCase, case_options
from tplan.cli.streams import show, show_json


@click.command()
@click.option("--classic", is_flag=True, help="Print the 1981 line-printer pages, in plain ASCII.")
@click.option("--lang", type=click.Choice(["en", "pt"]), default="en", help="pt: the classic pages in Portuguese.")
@click.option("--json", "as_json", is_flag=True, help="Print the checked and costed plan as JSON.")
@case_options
@click.argument("plan_file", metavar="PLAN", type=PATH)
def command(open_case: OpenCase, plan_file: Path, classic: bool, lang: str, as_json: bool) -> None:
    """Check and cost PLAN, hand-edited or not, against CASE, and print it in full."""
    from tplan.files.plan_file import load_plan, plan_to_json
    from tplan.render.report import report, rich_report

    classic = classic or lang != "en"
    if classic and as_json:
        raise click.UsageError("Ask for the classic pages or for --json, not both.")
    plan = load_plan(plan_file, open_case())
    if as_json:
        show_json(plan_to_json(plan))
    elif classic:
        print(report(plan, classic=True, lang=lang).removesuffix("\n"))
    else:
        show(rich_report(plan))
