"""Opening a file that an import is given: telling its format, and unpacking it if it is an archive."""

import gzip
import os
import re
import tempfile
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path, PurePosixPath
from typing import Literal, NamedTuple

from tplan.errors import CaseError, Fault
from tplan.files import archives
from tplan.files.ascii_grid import is_ascii_grid
from tplan.files.limits import MAP_BYTES
from tplan.files.text import read_bytes
from tplan.wording import choose_from, listing, shown

Format = Literal[
    "table", "ascii grid", "geotiff", "geojson", "geopackage", "shapefile", "flatgeobuf", "kml", "osm", "archive"
]
RASTERS = ("ascii grid", "geotiff")

_BY_EXTENSION: dict[str, Format] = {".asc": "ascii grid", ".tif": "geotiff", ".tiff": "geotiff", ".geojson": "geojson"}
_BY_EXTENSION |= {
    ".gpkg": "geopackage",
    ".shp": "shapefile",
    ".fgb": "flatgeobuf",
    ".kml": "kml",
    ".osm": "osm",
    ".pbf": "osm",
}
SIGNATURES: dict[Format, tuple[bytes, ...]] = {
    "geotiff": (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+"),
    "geopackage": (b"SQLite format 3\0",),
    "shapefile": (b"\0\0\x27\x0a\0\0\0\0",),
    "flatgeobuf": (b"fgb\x03fgb\0", b"fgb\x03fgb\x01"),
}
_UNREAD = (".gml", ".dxf", ".parquet", ".nc", ".img", ".vrt", ".gdb", ".tab", ".qgz")
_PARTS = (".dbf", ".shx", ".prj", ".cpg")
_PACKED = tuple(_BY_EXTENSION), *archives.TABLE_EXTENSIONS, (".json",)


class Input(NamedTuple):
    path: Path
    format: Format
    layers: "LayerChoice"


class LayerChoice(NamedTuple):
    """The layer asked for with FILE:LAYER, which must be there; or with --layer, which may be for another file."""

    name: str | None
    is_own: bool
    found: list[str]  # the names that some file has had

    def among(self, layers: list[str]) -> str | None:
        """None if there are several and none is chosen."""
        named = [layer for layer in layers if self.name and layer.casefold() == self.name.casefold()]
        if named:
            self.found.append(named[0])
            return self.name if self.name in layers else named[0]
        if self.name and self.is_own:
            raise CaseError(Fault(f"has no layer {shown(self.name)}", choose_from(self.name, layers, "layers")))
        return layers[0] if len(layers) == 1 else None

    def one_of(self, layers: list[str]) -> str:
        if (layer := self.among(layers)) is None:
            lacks = f", and none is {shown(self.name)}" if self.name else ""
            remedy = "Choose with --layer NAME, or write the file as FILE:NAME."
            raise CaseError(Fault(f"has several layers ({listing(layers)}){lacks}", remedy))
        return layer


def without_layer(given: Path) -> tuple[Path, str | None]:
    """From FILE:LAYER, or FILE|layername=LAYER as QGIS writes it."""
    parts = re.fullmatch(r"(.+?\.\w{2,7})(?::|\|layername=)(.+)", str(given))
    return (Path(parts[1]), parts[2]) if parts and not os.path.lexists(given) else (given, None)


@contextmanager
def opened(given: Path, layer: str | None, found: list[str], notes: list[str]) -> Iterator[Input]:
    """Faults and notes from the block name the file as the user knows it."""
    (path, own_layer), first_note = without_layer(given), len(notes)
    layers, local, name = LayerChoice(own_layer or layer, own_layer is not None, found), path, str(path)
    with tempfile.TemporaryDirectory() as folder:
        try:
            if (kind := format_of(path)) == "archive":
                local, layers = _unpacked(path, Path(folder), layers)
                name = str(path) if path.suffix.lower() in (".gz", ".kmz") else f"{path}/{local.name}"
                if (kind := format_of(local)) == "archive":
                    raise CaseError(Fault("is an archive inside an archive", "Unpack it first."))
            if layers.is_own and kind not in ("geopackage", "kml"):
                layers.among([local.stem])
            yield Input(local, kind, layers)
        except CaseError as error:
            raise CaseError(
                *(replace(one, file=name) if one.file in (None, str(local)) else one for one in error.faults)
            ) from None
    notes[first_note:] = [note.replace(str(local), name) for note in notes[first_note:]]


def format_of(path: Path) -> Format:
    extension = path.suffix.lower()
    if re.match(r"\w{2,}:/", path.as_posix()):
        raise CaseError(Fault("is an address, not a local file", "Download it first."))
    if extension in _UNREAD:
        raise CaseError(Fault(f"{extension} files are not read", "Save it as a GeoPackage or a GeoTIFF in a GIS."))
    if extension in _PARTS:
        raise CaseError(Fault("is only a part of a map", f"Give the file that it goes with, such as {path.stem}.shp."))
    if extension in (".7z", ".rar", ".tar", ".tgz", ".bz2", ".xz"):
        raise CaseError(Fault("is an archive of a kind that is not read", "Unpack it first."))
    start = first_bytes(path)
    if start.startswith(archives.GZIP) or (start.startswith(archives.ZIP) and not _is_workbook(path)):
        return "archive"
    for kind, signatures in SIGNATURES.items():
        if start.startswith(signatures):
            return kind
    # Dropping what is not ASCII sees through byte-order marks and UTF-16 alike.
    text = start.replace(b"\0", b"").decode("ascii", "ignore").lstrip()
    if text.startswith("{") or extension == ".json":
        return "geojson"
    if text.startswith("<") and re.search(r"<(\w+:)?kml\b", text):
        return "kml"
    if start[4:15] == b"\n\tOSMHeader" or (text.startswith("<") and re.search(r"<osm\b", text)):
        return "osm"
    return "ascii grid" if is_ascii_grid(text) else _BY_EXTENSION.get(extension, "table")


def first_bytes(path: Path) -> bytes:
    try:
        if not path.is_file():
            raise FileNotFoundError
        with path.open("rb") as file:
            return file.read(1000)
    except (OSError, ValueError):
        if path.is_fifo() or path.is_char_device():
            raise CaseError(Fault("is a pipe or a device", "Save it as a file first.")) from None
        return read_bytes(path)  # for its account of what is wrong


def _is_workbook(path: Path) -> bool:
    if path.suffix.lower() == ".xlsx":
        return True
    with archives.unpacking(str(path)), zipfile.ZipFile(path) as archive:
        return archives.is_workbook(archive)


def _unpacked(path: Path, folder: Path, layers: LayerChoice) -> tuple[Path, LayerChoice]:
    """The map or table in an archive, with the files of the same name beside it; and the choice still to be made."""
    if first_bytes(path).startswith(archives.GZIP):
        local = folder / (path.stem if path.suffix.lower() == ".gz" else path.name)
        with archives.unpacking(str(path)), gzip.GzipFile(path) as packed, local.open("wb") as file:
            archives.copy_within(packed, file, MAP_BYTES, str(path))
        return local, layers
    with archives.unpacking(str(path)), zipfile.ZipFile(path) as archive:
        names = archives.members(archive)
        # A layer may be chosen from any group, such as a table that lies beside a shapefile.
        by_stem = {_stem(name): name for group in _PACKED[::-1] for name in archives.first_group(names, [group])}
        usual = archives.first_group(names, _PACKED)
        if not usual:
            raise CaseError(
                Fault(f"holds no map or table, only {listing(names, 8)}", "Check that it is the right file.")
            )
        if layers.name and any(stem.casefold() == layers.name.casefold() for stem in by_stem):
            main, layers = by_stem[layers.one_of(list(by_stem))], layers._replace(is_own=False)
        elif len(usual) > 1 and "doc.kml" not in usual:
            main = by_stem[layers.one_of([*map(_stem, usual)])]
        else:
            main = "doc.kml" if "doc.kml" in usual else usual[0]
        prefix = main[: -len(PurePosixPath(main).suffix)].lower() + "."
        parts = [name for name in names if name.lower().startswith(prefix) and "/" not in name[len(prefix) :]]
        MAP_BYTES.check(sum(archive.getinfo(name).file_size for name in parts), str(path))
        # Only plain letters of a member's name are kept, so that none can lead out of the folder.
        stem = re.sub(r"[^\w-]", "_", PurePosixPath(main).stem)[:100]
        for name in parts:
            ending = re.sub(r"[^\w.]", "_", name[len(prefix) :].lower())[:20]
            with archive.open(name) as packed, (folder / f"{stem}.{ending}").open("wb") as file:
                archives.copy_within(packed, file, MAP_BYTES, str(path))
    return folder / f"{stem}{PurePosixPath(main).suffix.lower()}", layers


def _stem(member: str) -> str:
    return PurePosixPath(member).stem
