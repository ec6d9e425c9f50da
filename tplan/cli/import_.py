"""`tplan import`"""

import re
import shlex
from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

from tplan.cli.common import PATH
from tplan.cli.streams import tell


class _Import(click.Command):
    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        """Take `--years 2030 2035` as `--years 2030,2035`."""
        joined: list[str] = []
        for word in args:
            if joined[-2:-1] == ["--years"] and re.fullmatch(r"[\d,]+", word):
                joined[-1] += f",{word}"
            else:
                joined.append(word)
        return super().parse_args(ctx, joined)


def _share(text: str) -> float:
    return float(text[:-1]) / 100 if text.endswith("%") else float(text)


def _list_of(kind: Callable[[str], Any]) -> Callable[[str], list[Any]]:
    return lambda text: [kind(part.strip()) for part in text.split(",") if part.strip()]


def _option(name: str, metavar: str, read: Callable[[str], Any], example: str, meaning: str) -> Any:
    def convert(ctx: click.Context, param: click.Parameter, text: str | None) -> Any:
        try:
            return None if text is None else read(text)
        except ValueError:
            raise click.BadParameter(f"cannot read {text!r}. Write it like {example}.") from None

    return click.option(name, metavar=metavar, callback=convert, help=meaning)


@click.command(cls=_Import)
@click.argument("source", type=PATH)
@click.option("-o", "--output", "folder", required=True, type=PATH, metavar="FOLDER", help="Where to write the case.")
@click.option("--value", metavar="COLUMN", help="The column, property or band to count; `rows` counts one a row.")
@click.option("--density", is_flag=True, help="The values are people per km², not counts.")
@click.option(
    "--negative", type=click.Choice(["refuse", "empty"]), help="What a negative value means. Default: refuse."
)
@click.option("--layer", metavar="NAME", help="The layer to read from a file that has several. Or write FILE:NAME.")
@click.option("--sites", type=PATH, metavar="FILE", help="Your exchanges and candidates, in place of a made-up pool.")
@click.option(
    "--streets", type=PATH, metavar="FILE", help="Plan on these streets: OpenStreetMap data, or vector lines."
)
@_option(
    "--ways", "KINDS", _list_of(str), "+motorway,-path", "The kinds of way to use, changes to the usual, or `all`."
)
@_option("--tolerance", "M", float, "1", "The widest gap between drawn lines that is closed. Default: 1.")
@_option("--spacing", "M", float, "50", "The longest street between two nodes. Default: 50.")
@_option("--far-distance", "M", float, "200", "Demand farther than this from a street is reported. Default: 200.")
@click.option("--far-demand", type=click.Choice(["snap", "drop"]), help="What to do with it. Default: snap.")
@_option("--cell-size", "M", float, "200", "The side of a cell in metres. Default: chosen from the data.")
@click.option("--obstacles", type=PATH, metavar="FILE", multiple=True, help="Polygons, lines or a raster; repeatable.")
@_option("--years", "Y1,Y2,...", _list_of(int), "2030,2035", "The stages. Default: this year, and 5 and 10 years on.")
@_option("--growth", "RATE", _share, "0.02 or 2%", "Growth of demand a year. Default: 0.02.")
@_option("--take-up", "SHARE", _share, "0.35 or 35%", "The share of the source that subscribes. Default: 1.")
@click.option("--crs", metavar="CRS", help="The source's coordinate system, such as EPSG:31983, or `metres`.")
@_option("--columns", "X,Y", _list_of(str), "lon,lat", "The columns of longitude and latitude, or of x and y.")
@_option("--bounds", "W,S,E,N", _list_of(float), "-43.4,-23,-43.1,-22.8", "The part to map, in the source's units.")
@click.option("--nodata", type=click.Choice(["empty", "obstacle"]), help="What NODATA means. Default: empty.")
@click.option(
    "--islands",
    type=click.Choice(["keep", "bridge", "snap", "drop"]),
    help="What to do with demand cut off from the main piece. Default: keep; on streets, snap.",
)
@click.option(
    "--under-obstacles",
    type=click.Choice(["snap", "bridge", "drop"]),
    help="What to do with demand on obstacle cells. Default: snap.",
)
@click.option("--force", "overwrite", is_flag=True, help="Replace the case in a folder that is not empty.")
def command(source: Path, folder: Path, **options: Any) -> None:
    """Make a case that solves as it stands from SOURCE.

    SOURCE is a table with lon/lat, x/y, grid ids or WKT (.csv, .xlsx); a raster (.asc, .tif); a vector file
    (.gpkg, .shp, .geojson, .kml, .kmz, .fgb); or an OpenStreetMap extract (.osm.pbf, .osm), which gives the streets
    too. It may be zipped or gzipped.
    """
    from tplan.files.importing.importer import import_case
    from tplan.render.text import plain

    case = import_case(source, folder, **{name: value for name, value in options.items() if value is not None})
    for notice in case.notices:
        tell(f"Notice: {notice}")
    totals = ", ".join(f"{total:,} in {year}" for total, year in zip(case.demand.sum(axis=1), case.years, strict=True))
    print(plain(f"Wrote {folder / 'case.toml'}"))
    existing = sum(exchange.existing for exchange in case.exchanges)
    exchanges = (
        f"Existing exchanges: {existing:,}. " * bool(existing)
        + f"Candidate exchanges: {len(case.exchanges) - existing:,}."
    )
    print(f"Subscribers: {totals}, in {len(case.inhabited):,} {case.geometry.noun}s. {exchanges}")
    print(f"{'Some costs' if options['sites'] else 'Costs'} and exchange sizes are placeholders: put your own in.")
    print(plain(f"Next: tplan solve {shlex.quote(str(folder))} -o {shlex.quote(str(folder / 'plan.json'))}"))
