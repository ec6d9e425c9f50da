"""Reading the features of a GeoJSON file."""

import json
from pathlib import Path
from typing import Any

import numpy as np

from tplan.errors import CaseError, Fault
from tplan.files.geo.projection import FARTHEST
from tplan.files.importing.shapes import Shape
from tplan.files.text import read_text
from tplan.model import Floats
from tplan.wording import shown

GEOMETRIES = ("Point", "LineString", "Polygon", "MultiPoint", "MultiLineString", "MultiPolygon", "GeometryCollection")


class _UnknownTypeError(Exception):
    pass


def read_geojson(path: Path) -> tuple[list[Shape], list[dict[str, Any]], str | None]:
    """Each feature's shape and properties, and the coordinate system that older files name."""
    try:
        document = json.loads(read_text(path))
    except json.JSONDecodeError as error:
        raise CaseError(Fault(f"is not valid JSON: {error.msg}", "Export it again.", line=error.lineno)) from None
    except (RecursionError, ValueError):
        raise CaseError("is nested too deeply, or holds a number too long, to be GeoJSON") from None
    kind = document.get("type") if isinstance(document, dict) else None
    if not isinstance(kind, str) or kind == "Topology":
        raise CaseError(Fault("is JSON, but not GeoJSON", "In QGIS use Export > Save Features As > GeoJSON."))
    features = document.get("features") if kind == "FeatureCollection" else [document]
    if not isinstance(features, list) or not features:
        raise CaseError("has no features")

    shapes, properties = [Shape() for _ in features], []
    for number, (feature, shape) in enumerate(zip(features, shapes, strict=True), 1):
        try:
            _add(shape, feature.get("geometry") if feature["type"] == "Feature" else feature)
            properties.append(dict(feature.get("properties") or {}))
        except _UnknownTypeError as error:
            remedy = f"Use Feature, or a geometry: {', '.join(GEOMETRIES)}."
            raise CaseError(Fault(f"its type is {shown(str(error))}", remedy, key=f"feature {number}")) from None
        except (AttributeError, IndexError, KeyError, OverflowError, RecursionError, TypeError, ValueError):
            problem = "is not a feature with a GeoJSON geometry of finite coordinates"
            raise CaseError(Fault(problem, "Repair or remove it.", key=f"feature {number}")) from None
    return shapes, properties, _stated_system(document)


def shape_of(geometry: Any) -> Shape:
    _add(shape := Shape(), geometry)
    return shape


def _stated_system(document: dict[str, Any]) -> str | None:
    """By its name or, as the first version of the format had it, its code. One that cannot be read is refused later."""
    if not (stated := document.get("crs")):
        return None
    about = stated.get("properties") if isinstance(stated, dict) else None
    if not isinstance(about, dict):
        return str(stated)
    return str(about.get("name") or (f"EPSG:{about['code']}" if "code" in about else stated))


def _add(shape: Shape, geometry: Any) -> None:
    if geometry is None:
        return
    kind = geometry["type"]
    if kind not in GEOMETRIES:
        raise _UnknownTypeError(kind)
    if kind == "GeometryCollection":
        for member in geometry["geometries"]:
            _add(shape, member)
        return
    parts = geometry["coordinates"] if kind.startswith("Multi") else [geometry["coordinates"]]
    for part in filter(None, parts):
        match kind.removeprefix("Multi"):
            case "Point":
                shape.points.append(_path([part]))
            case "LineString":
                shape.lines.append(_path(part))
            case "Polygon":
                shape.rings.extend(_ring(_path(ring), hole=number > 0) for number, ring in enumerate(part))


def _path(positions: Any) -> Floats:
    path = np.array([(position[0], position[1]) for position in positions if not isinstance(position, str)], float)
    if path.shape != (len(positions), 2) or not (np.abs(path) < FARTHEST).all():
        raise ValueError(positions)
    return path


def _ring(path: Floats, hole: bool) -> Floats:
    """Closed, and wound as the standard asks, which many files are not."""
    ring = np.concatenate([path, path[:1]])
    x, y = (ring - ring[0]).T
    clockwise = x[:-1] @ y[1:] < x[1:] @ y[:-1]
    return ring if clockwise == hole else ring[::-1]
