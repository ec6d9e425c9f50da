"""`tplan export`"""

from pathlib import Path

import click

from tplan.cli.common import PATH, OpenCase, case_options, check_output


@click.command()
@click.option("-o", "--output", required=True, type=PATH, metavar="FILE", help="Its extension names the format.")
@click.option("--year", type=int, metavar="YEAR", help="Only this stage.")
@click.option(
    "--table",
    metavar="NAME",
    help="Only one of schedule, loads, homing, trunks, costs, materials, coverage, unserved and budget.",
)
@case_options
@click.argument("plan_file", metavar="PLAN", type=PATH)
def command(open_case: OpenCase, plan_file: Path, output: Path, year: int | None, table: str | None) -> None:
    """Write PLAN for a GIS, a spreadsheet or a browser.

    \b
    .gpkg       exchanges, service areas by stage and trunks, as layers with styles for QGIS
    .geojson    the same features in one collection
    .csv        the schedule; the other tables go beside it, as FILE_loads.csv and so on
    .xlsx       every table, one a sheet
    .asc, .tif  the exchange that serves each cell, with a key
    .html       a report with maps, in one file
    """
    from tplan.files.plan_file import load_plan
    from tplan.render.exporting.exporter import export
    from tplan.render.text import plain

    check_output(output, [plan_file])
    plan = load_plan(plan_file, open_case())
    for written in export(plan, output, year=year, table=table):
        print(plain(f"Wrote {written}"))
