"""A KML file cut down to its own placemarks, since its links and styles may name other files and addresses."""

import re
from pathlib import Path
from xml.etree import ElementTree

from tplan.errors import CaseError, Fault
from tplan.files.text import read_text
from tplan.wording import counted

# GDAL gives every placemark these.
DISPLAY_FIELDS = (
    "id",
    "timestamp",
    "begin",
    "end",
    "altitudeMode",
    "tessellate",
    "extrude",
    "visibility",
    "drawOrder",
    "icon",
)
_KEPT = frozenset(
    "Document Folder Placemark name description Schema SimpleField ExtendedData Data value SchemaData SimpleData "  # noqa: SIM905
    "MultiGeometry Point LineString LinearRing Polygon outerBoundaryIs innerBoundaryIs coordinates".split()
)
_HEADER_BYTES = 20_000  # drivers look for their marks this far, so no text of the file's own comes sooner


def placemarks_only(path: Path, notes: list[str]) -> bytes:
    text = read_text(path, notes).lstrip()
    if re.search(r"<!(ENTITY|DOCTYPE)", text):
        raise CaseError(Fault("declares a document type or entities, which KML has no use for", "Save it again."))
    try:
        root = ElementTree.fromstring(text)
        links = sum(_name(element) == "NetworkLink" for element in root.iter())
        _prune(root)
        body = "".join(ElementTree.tostring(child, "unicode") for child in root)
    except (ElementTree.ParseError, RecursionError) as error:
        raise CaseError(Fault(f"cannot be read as KML ({error})", "Save or download it again.")) from None
    if links:
        notes.append(f"{path} has {counted(links, 'link')} to other files, which tplan does not follow.")
    if "<Placemark" not in body:
        raise CaseError(Fault("has no placemarks", "If it only links to another file, save that one." * bool(links)))
    start = '<?xml version="1.0" encoding="UTF-8"?><kml xmlns="http://www.opengis.net/kml/2.2">'
    return f"{start}{' ' * _HEADER_BYTES}{body}</kml>".encode()


def _name(element: ElementTree.Element) -> str:
    return element.tag.rpartition("}")[2]


def _prune(element: ElementTree.Element) -> None:
    element[:] = [child for child in element if _name(child) in _KEPT]
    for child in element:
        child.tag = _name(child)
        child.attrib = {key: value for key, value in child.attrib.items() if key in ("name", "id", "type", "schemaUrl")}
        if "schemaUrl" in child.attrib:
            child.attrib["schemaUrl"] = "#" + child.attrib["schemaUrl"].rpartition("#")[2]
        _prune(child)
