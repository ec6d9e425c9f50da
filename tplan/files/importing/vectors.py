"""Reading a GeoPackage, a shapefile, FlatGeobuf or KML through pyogrio."""

import re
import sqlite3
import warnings
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any, NamedTuple

from tplan.errors import CaseError, Fault
from tplan.files.geo.extra import require
from tplan.files.geo.prj import beside, system_beside
from tplan.files.geo.projection import WGS84
from tplan.files.importing import kml
from tplan.files.importing.inputs import SIGNATURES, Input, first_bytes
from tplan.files.importing.isolation import alone
from tplan.files.limits import FEATURES, TABLE_CELLS
from tplan.wording import listing

NAMES = {"geopackage": "a GeoPackage", "shapefile": "a shapefile", "flatgeobuf": "FlatGeobuf", "kml": "KML"}
_DRIVERS = ("GPKG", "ESRI Shapefile", "FlatGeobuf", "LIBKML", "KML")


class Layer(NamedTuple):
    outlines: list[bytes | None]  # in WKB
    fields: dict[str, list[Any]]
    crs: str | None


def read_vectors(source: Input, notes: list[str]) -> Layer:
    name = NAMES[source.format]
    pyogrio = require("pyogrio", f"Reading {name}")
    if source.format != "kml" and not first_bytes(source.path).startswith(SIGNATURES[source.format]):
        raise CaseError(Fault(f"is not {name}", "Save or download it again."))
    with _isolated(source, notes) as path, warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", RuntimeWarning)
        try:
            layer = _read(pyogrio, path, source)
        except (
            pyogrio.errors.DataSourceError,
            pyogrio.errors.DataLayerError,
            pyogrio.errors.CRSError,
            UnicodeError,
        ) as error:
            cause = str(error).replace(str(path), source.path.name).replace(f"{path.parent}/", "")[:200]
            raise CaseError(Fault(f"cannot be read as {name} ({cause})", "Save or download it again.")) from None
    said = [str(one.message).replace(str(path), source.path.name) for one in caught if one.category is RuntimeWarning]
    notes += [f"{source.path}: GDAL warns: {text[:200]}" for text in list(dict.fromkeys(said))[:3]]
    return layer


def _read(pyogrio: Any, path: Path, source: Input) -> Layer:
    layers = [str(name) for name, geometry in pyogrio.list_layers(path) if geometry is not None]
    if not layers:
        raise CaseError("has no layer with positions")
    is_kml = source.format == "kml"
    # KML's layers are only folders, so all are read unless one is chosen.
    chosen = (
        source.layers.among(layers)
        if is_kml
        else source.layers.one_of(layers)
        if source.format == "geopackage"
        else layers[0]
    )
    whole, crs = Layer([], {}, None), None
    for number in [
        n for n, name in enumerate(pyogrio.list_layers(path)[:, 0]) if name in layers and chosen in (None, name)
    ]:
        about = pyogrio.read_info(path, number)
        assert about["driver"] in _DRIVERS
        FEATURES.check(about["features"])
        TABLE_CELLS.check(max(about["features"], 0) * len(about["fields"]))
        options: dict[str, Any] = {"force_2d": True, "datetime_as_string": True, "encoding": _encoding(path)}
        if about["features"] < 0:
            options["max_features"] = FEATURES.most + 1
        meta, _, outlines, columns = pyogrio.raw.read(path, number, **options)
        for field, column in zip(meta["fields"], columns, strict=True):
            if not (is_kml and field in kml.DISPLAY_FIELDS):
                known = whole.fields.setdefault(str(field), [])
                known += [None] * (len(whole.outlines) - len(known)) + column.tolist()
        whole.outlines.extend(outlines.tolist())
        FEATURES.check(len(whole.outlines))
        crs = meta["crs"]
    for known in whole.fields.values():
        known += [None] * (len(whole.outlines) - len(known))
    is_undefined = crs is None or re.match(r'(LOCAL_CS|ENGCRS)|\w+\["Undefined', crs)
    return whole._replace(crs=WGS84 if is_kml else system_beside(source.path) if is_undefined else crs)


@contextmanager
def _isolated(source: Input, notes: list[str]) -> Iterator[Path]:
    path = source.path
    if source.format == "kml":
        with alone({".kml": None}, may_link=False) as copy:
            copy.write_bytes(kml.placemarks_only(path, notes))
            yield copy
    elif source.format == "shapefile":
        parts = {ending: beside(path, ending) for ending in (".shx", ".dbf", ".cpg", ".prj")}
        if lacking := [path.stem + ending for ending in (".shx", ".dbf") if parts[ending] is None]:
            raise CaseError(Fault(f"lacks {listing(lacking)}", "Keep the parts of a shapefile together."))
        with alone({".shp": path} | parts, may_link=True) as link:
            yield link
    elif source.format == "geopackage":
        # While a GIS has it open, the latest edits are in its log.
        log = path.with_name(f"{path.name}-wal")
        with alone({".gpkg": path, ".gpkg-wal": log if log.is_file() else None}, may_link=False) as copy:
            _refuse_virtual_tables(copy)
            yield copy
    else:
        # Its first version has no zero byte to stop a driver from finding its own mark further on.
        if b"<" in first_bytes(path).partition(b"\0")[0]:
            raise CaseError(Fault("is not FlatGeobuf", "Save or download it again."))
        with alone({".fgb": path}, may_link=True) as link:
            yield link


def _refuse_virtual_tables(path: Path) -> None:
    """Other than a spatial index, they can read other files; and so can GDAL's own functions in a view."""
    try:
        with closing(sqlite3.connect(path)) as database:
            entries = database.execute("SELECT name, type, rootpage, sql FROM sqlite_master").fetchall()
    except sqlite3.Error as error:
        raise CaseError(Fault(f"cannot be read as a GeoPackage ({error})", "Save or download it again.")) from None
    for name, kind, page, sql in entries:
        is_index = re.fullmatch(r'(?i)create virtual table "?[^"(]+"? using rtree ?\([\w\s,]+\)', str(sql).strip())
        if (kind == "table" and not page and not is_index) or (
            kind == "view" and re.search(r"(?i)ogr_|gdal_|recursive", sql)
        ):
            problem = f"has a {'virtual table' if kind == 'table' else 'view'}, {name}, that may read other files"
            raise CaseError(Fault(problem, "Save the layer in a GeoPackage of its own."))


def _encoding(path: Path) -> str | None:
    """A shapefile that names no code page is often UTF-8, which a real code page is seldom valid as."""
    if path.suffix != ".shp" or path.with_suffix(".cpg").exists():
        return None
    with path.with_suffix(".dbf").open("rb") as file:
        file.seek(int.from_bytes(file.read(10)[8:], "little"))
        text = file.read(2_000_000).decode(errors="replace")[:-3]
    return None if text.isascii() or "\ufffd" in text else "UTF-8"
