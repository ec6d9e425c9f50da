"""A plan as a GeoPackage: a layer for each kind of feature, with the styles that QGIS applies on opening."""

import tempfile
from collections.abc import Sequence
from itertools import groupby
from pathlib import Path
from typing import Any

import numpy as np

from tplan.errors import CaseError, Fault
from tplan.files.atomic import write_atomically
from tplan.files.geo.extra import require
from tplan.files.geo.projection import WGS84
from tplan.model import Plan
from tplan.render.case_map import credit_of
from tplan.render.exporting.features import features_of
from tplan.render.text import plain

# By kind of feature: the layer's name, and its type of geometry.
LAYERS = {
    "service_area": ("service_areas", "MultiPolygon"),
    "homing": ("homing", "MultiLineString"),
    "point": ("points", "Point"),
    "unserved_area": ("unserved_areas", "MultiPolygon"),
    "unserved_point": ("unserved_points", "Point"),
    "cable": ("cables", "MultiLineString"),
    "trunk": ("trunks", "MultiLineString"),
    "exchange": ("exchanges", "Point"),
}
VERSION = "1.2"  # older GIS tools warn about later ones


def write_geopackage(plan: Plan, stages: Sequence[int], path: Path) -> None:
    features = features_of(plan, stages, "A GeoPackage")
    pyogrio, shapely = require("pyogrio", "Writing a GeoPackage"), require("shapely", "Writing a GeoPackage")
    layers = {kind: list(own) for kind, own in groupby(features, lambda feature: feature[1].pop("kind"))}
    layers.setdefault("exchange", [])
    credit = plain(credit_of(plan.case))
    years, styles = [plan.case.years[stage] for stage in stages], []
    # GDAL reads meanings into some names, and SQLite needs a folder for its journal.
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "plan.gpkg")
        try:
            for kind, own in layers.items():
                (name, geometry), shapes = LAYERS[kind], [shapely.geometry.shape(shape) for shape, _ in own]
                _add_layer(file, name, [properties for _, properties in own], shapely.to_wkb(shapes), geometry, credit)
                styles.append(_style_row(name, _style(kind, years)))
            _add_layer(file, "layer_styles", styles, None, None, "")
        except (pyogrio.errors.DataSourceError, pyogrio.errors.DataLayerError) as error:
            raise CaseError(
                Fault(f"cannot be written: {error}", "Check the room in the temporary folder.", str(path))
            ) from None
        write_atomically(path, file.read_bytes())


def _add_layer(
    file: Path, name: str, rows: list[dict[str, Any]], shapes: Any, geometry: str | None, credit: str
) -> None:
    from pyogrio.raw import write

    fields = list(rows[0]) if rows else ["name"]
    columns = [_column([row[field] for row in rows]) for field in fields]
    placed: dict[str, Any] = (
        {"crs": WGS84, "geometry_type": geometry, "promote_to_multi": "Multi" in geometry} if geometry else {}
    )
    placed |= {"layer_options": {"DESCRIPTION": credit}} if credit else {}
    options = None if file.exists() else {"VERSION": VERSION}
    write(str(file), shapes, columns, fields, layer=name, driver="GPKG", dataset_options=options, **placed)


def _column(values: list[Any]) -> Any:
    """A missing number is NaN, which is stored as null."""
    is_text = not values or any(isinstance(value, str) for value in values)
    return np.array(values, object if is_text else float if None in values else None)


def _style(kind: str, years: list[int]) -> str:
    import jinja2

    loader = jinja2.PackageLoader(__package__, ".")
    environment = jinja2.Environment(loader=loader, autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True)
    return environment.get_template("style.qml.j2").render(kind=kind, years=years)


def _style_row(layer: str, style: str) -> dict[str, Any]:
    """Of the table in which QGIS keeps styles."""
    table = {"f_table_catalog": "", "f_table_schema": "", "f_table_name": layer, "f_geometry_column": "geom"}
    about = {"useAsDefault": True, "description": "Written by tplan", "owner": "", "ui": ""}
    return (
        table
        | {"styleName": layer, "styleQML": style, "styleSLD": ""}
        | about
        | {"update_time": np.datetime64("now", "s")}
    )
