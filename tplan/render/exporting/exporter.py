"""`export`: writes a plan in the format that the file's extension names."""

import os
from collections.abc import Callable, Sequence
from functools import partial
from itertools import product
from pathlib import Path
from typing import TypeAlias

from tplan.errors import CaseError, Fault
from tplan.files.atomic import check_writable, write_atomically
from tplan.model import Plan
from tplan.render.areas import service_areas
from tplan.render.case_map import credit_of, grid_of, is_grid, is_network
from tplan.render.exporting import rasters, sheets
from tplan.render.exporting.geojson import write_geojson
from tplan.render.exporting.geopackage import write_geopackage
from tplan.render.exporting.page import write_page
from tplan.render.exporting.tables import TABLES, chosen_stages, usual_tables

Writers: TypeAlias = dict[Path, Callable[[Path], None]]
EXTENSIONS = (".gpkg", ".geojson", ".csv", ".xlsx", ".asc", ".tif", ".html")


def export(
    plan: Plan, path: str | os.PathLike[str], *, year: int | None = None, table: str | None = None
) -> list[Path]:
    """Write a plan as .gpkg, .geojson, .csv, .xlsx, .asc, .tif or .html, and return every file written.

    `year` keeps to one stage. `table` keeps to one of schedule, loads, homing, trunks, costs, materials,
    coverage, unserved and budget; without it a .csv holds the schedule, and the others are written beside it.
    """
    stages, target = chosen_stages("export", plan, year, "--year"), Path(path)
    if table is not None and (table not in TABLES or target.suffix.lower() not in (".csv", ".xlsx")):
        remedy = f"A .csv or .xlsx can hold one of {', '.join(TABLES)}."
        raise CaseError(Fault(f"invalid value {table!r} for {target.name}", remedy, key="--table"))

    writers = _writers(plan, target, stages, [table] if table else usual_tables(plan.case))
    for file in writers:
        check_writable(file)
        if file.exists() and any(source.exists() and file.samefile(source) for source in plan.case.source.files):
            raise CaseError(Fault("is part of the case, and would be overwritten", "Choose another name.", str(file)))
    for file, write in writers.items():
        write(file)
    return list(writers)


def _writers(plan: Plan, path: Path, stages: Sequence[int], tables: Sequence[str]) -> Writers:
    credit = {"credit": {"streets": [credit_of(plan.case)]}} if credit_of(plan.case) else {}
    match path.suffix.lower():
        case ".gpkg":
            return {path: partial(write_geopackage, plan, stages)}
        case ".geojson":
            return {path: partial(write_geojson, plan, stages)}
        case ".html" | ".htm":
            return {path: partial(write_page, plan, stages)}
        case ".xlsx":
            return {
                path: partial(sheets.write_workbook, {name: TABLES[name](plan, stages) for name in tables} | credit)
            }
        case ".csv":
            files = [path, *(_beside(path, name) for name in (*tables[1:], *credit))]
            made = [*(TABLES[name](plan, stages) for name in tables), *credit.values()]
            return {file: partial(sheets.write_csv, table) for file, table in zip(files, made, strict=True)}
        case ".asc" | ".tif" | ".tiff":
            return _rasters(plan, path, stages)
    problem = f"{path.suffix!r} is not a format to export to" if path.suffix else "has no extension to name the format"
    raise CaseError(Fault(problem, f"End the name with one of {', '.join(EXTENSIONS)}.", str(path)))


def _rasters(plan: Plan, path: Path, stages: Sequence[int]) -> Writers:
    if not is_grid(plan.case):
        problem = (
            f"A raster needs a grid, and this case has {'a network' if is_network(plan.case) else 'a distance table'}"
        )
        raise CaseError(
            Fault(problem, "Export it as .csv, .xlsx or .html; or, if it has a place on earth, as .gpkg or .geojson.")
        )
    grid, areas = grid_of(plan.case), service_areas(plan)
    writers: Writers = {}
    layers: dict[Path, rasters.Layer] = {path: partial(rasters.homing, plan, areas)}
    if plan.case.unserved_cost is not None:
        layers[_beside(path, "unserved")] = partial(rasters.unserved, plan)
        layers[_beside(path, "since")] = partial(rasters.since, plan)
    if path.suffix.lower() == ".asc":
        # The format holds one band: the last stage goes in the file named, and the earlier ones beside it.
        system = rasters.projection_text(grid)
        for (named, layer), stage in product(layers.items(), reversed(stages)):
            file = named if stage == stages[-1] else _beside(named, plan.case.years[stage])
            writers[file] = partial(rasters.write_ascii_grid, layer, grid, stage)
            if system:
                writers[file.with_suffix(".prj")] = lambda prj: write_atomically(prj, str(system))
    else:
        writers = {file: partial(rasters.write_geotiff, plan, layer, grid, stages) for file, layer in layers.items()}
    writers[_beside(path, "key").with_suffix(".csv")] = partial(sheets.write_csv, rasters.key(plan, areas))
    return writers


def _beside(path: Path, part: object) -> Path:
    return path.with_name(f"{path.stem}_{part}{path.suffix}")
