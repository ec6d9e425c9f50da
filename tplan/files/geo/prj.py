"""The coordinate system in a .prj file beside a map."""

import re
import tempfile
from pathlib import Path

from tplan.files.geo.extra import require
from tplan.files.text import read_text

# GDAL takes any other datum of the old style for WGS 84, without a word.
_KNOWN_DATUMS = ("WGS84", "WGS72", "NAD27", "NAD83", "EUR", "ED50", "GDA94")
_ONE_CELL = "ncols 1\nnrows 1\nxllcorner 0\nyllcorner 0\ncellsize 1\n0\n"


def beside(path: Path, extension: str) -> Path | None:
    """The file of the same name with another extension, in small letters or capitals."""
    return next((file for one in (extension, extension.upper()) if (file := path.with_suffix(one)).is_file()), None)


def system_beside(path: Path) -> str | None:
    """Text that cannot be understood is returned as it is, and refused only if no other system is given."""
    if (file := beside(path, ".prj")) is None:
        return None
    text = read_text(file).strip()
    if re.match(r"projection\s", text, re.IGNORECASE):
        text = _from_old_style(text) or text
    return " ".join(text.split()) or None


def _from_old_style(text: str) -> str | None:
    """ArcInfo's lines of a key and a value, which GDAL reads only beside a grid."""
    text = re.sub(r"(?i)\b(?:D_)?WGS[_ ]?(?:19)?84\b", "WGS84", text)
    if (datum := re.search(r"(?im)^datum\s+(\S+)", text)) and datum[1].upper() not in _KNOWN_DATUMS:
        return None
    # A negative zone is a southern one, which GDAL knows only by its false northing.
    text = (
        re.sub(r"(?im)^zone\s+-(\d+)", r"Yshift 10000000\nZone \1", text)
        if re.match(r"(?i)projection\s+utm", text)
        else text
    )
    rasterio = require("rasterio", "Reading an old-style .prj file")
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "cell.asc").write_text(_ONE_CELL)
        Path(folder, "cell.prj").write_text(text + "\n", "utf-8")
        with rasterio.open(Path(folder, "cell.asc"), driver="AAIGrid") as dataset:
            return str(dataset.crs.to_wkt()) if dataset.crs else None
