"""ESRI ASCII grids, as GIS tools write them."""

import math
import os
import re
from dataclasses import dataclass

import numpy as np

from tplan.errors import CaseError, Fault
from tplan.files import numerals
from tplan.files.limits import CELLS, Limit
from tplan.files.text import read_text
from tplan.model import Floats
from tplan.wording import choose_from, shown

USUAL_NODATA = -9999

_KEYS = ("ncols", "nrows", "xllcorner", "yllcorner", "xllcenter", "yllcenter", "cellsize", "dx", "dy", "nodata_value")
_SPELLINGS = {"xllcentre": "xllcenter", "yllcentre": "yllcenter", "nodata": "nodata_value"}
_HEADER_LINE = re.compile(r"\s*(?!(?:nan|null|inf)\b)([a-z_]+)[ \t=:;]+([^\s;]+)[ \t;]*", re.IGNORECASE)


@dataclass(frozen=True, eq=False)
class AsciiGrid:
    values: Floats  # [row, column], north first; NaN for NODATA
    left: float
    bottom: float
    dx: float
    dy: float
    nodata: float | None
    stray_nans: int = 0  # cells written as NaN although NODATA is something else

    @property
    def top(self) -> float:
        return self.bottom + self.dy * len(self.values)

    @property
    def counts(self) -> Floats:
        """The values, with the format's own NODATA where the header names none. As a zone's label it is a number."""
        return self.values if self.nodata is not None else np.where(self.values == USUAL_NODATA, np.nan, self.values)

    @property
    def looks_like_degrees(self) -> bool:
        return max(self.dx, self.dy) < 1 and abs(self.left) <= 360 and abs(self.bottom) <= 90


def is_ascii_grid(text: str) -> bool:
    return re.match(rf"\s*({'|'.join(_KEYS)})\s", text[:1000], re.IGNORECASE) is not None


def read_ascii_grid(path: str | os.PathLike[str], limit: Limit = CELLS) -> AsciiGrid:
    return parse_ascii_grid(read_text(path), str(path), limit)


def parse_ascii_grid(text: str, file: str | None, limit: Limit = CELLS) -> AsciiGrid:
    header, start = _header(text, file)
    rows, cols = int(header["nrows"]), int(header["ncols"])
    limit.check(rows * cols, file)
    values = _values(text, start, file)
    if len(values) != rows * cols:
        problem = f"the header promises {rows:,} rows of {cols:,}, or {rows * cols:,} values, "
        problem += f"but {len(values):,} follow"
        raise CaseError(Fault(problem, "Correct nrows and ncols, or export the grid again.", file=file))
    nodata = header.get("nodata_value")
    stray_nans = 0 if nodata is not None and math.isnan(nodata) else int(np.isnan(values).sum())
    if nodata is not None:
        # The lowest single-precision number, a usual NODATA, is often printed to different lengths.
        # And GDAL writes any other in double precision in the header, but in single in the cells.
        tolerance = 1e-5 if abs(nodata) > 1e30 else 2e-7 if nodata % 1 or abs(nodata) > 2**24 else 0
        values[np.isclose(values, nodata, rtol=tolerance, atol=0)] = np.nan
    dx, dy = header["dx"], header["dy"]
    left = header["xllcenter"] - dx / 2 if "xllcenter" in header else header.get("xllcorner", 0.0)
    bottom = header["yllcenter"] - dy / 2 if "yllcenter" in header else header.get("yllcorner", 0.0)
    return AsciiGrid(values.reshape(rows, cols), left, bottom, dx, dy, nodata, stray_nans)


def _header(text: str, file: str | None) -> tuple[dict[str, float], int]:
    header: dict[str, float] = {}
    faults: list[Fault] = []
    start = 0
    while len(faults) < len(_KEYS) and (entry := _HEADER_LINE.match(text, start)):
        start, line = entry.end(), text.count("\n", 0, entry.start(1)) + 1
        key = _SPELLINGS.get(entry[1].lower(), entry[1].lower())
        value = _number(entry[2])
        if key not in _KEYS:
            faults.append(Fault("unknown key in the header", choose_from(key, _KEYS, "keys"), file, line, entry[1]))
        elif need := _unmet_need(key, value):
            faults.append(Fault(f"{shown(entry[2])} is not {need}", "Correct the header.", file, line, entry[1]))
        header[key] = value or 0.0
    if "cellsize" in header:
        header = {"dx": header["cellsize"], "dy": header["cellsize"], **header}
    needed = {"ncols": "ncols", "nrows": "nrows", "dx": "cellsize", "dy": "cellsize"}
    if missing := dict.fromkeys(name for key, name in needed.items() if key not in header):
        remedy = "An ESRI ASCII grid begins with ncols, nrows, xllcorner, yllcorner and cellsize."
        faults.append(Fault(f"the header has no {' or '.join(missing)}", remedy, file=file, line=1))
    if faults:
        raise CaseError(*faults)
    return header, start


def _unmet_need(key: str, value: float | None) -> str | None:
    if value is None or (key != "nodata_value" and not math.isfinite(value)):
        return "a finite number"
    if key in ("ncols", "nrows") and (value < 1 or value % 1):
        return "a whole number above 0"
    return "a size above 0" if key in ("cellsize", "dx", "dy") and value <= 0 else None


def _number(word: str) -> float | None:
    if word.lower() in ("null", "*") or "#qnan" in word.lower() or "#ind" in word.lower():
        return math.nan
    return numerals.parse(word.replace(",", "."), ".")


def _values(text: str, start: int, file: str | None) -> Floats:
    parts: list[Floats] = [np.zeros(0)]
    line = text.count("\n", 0, start) + 1
    while start < len(text):
        # A piece at a time, so that the words of a big grid are never all in memory.
        gap = re.compile(r"\s|$").search(text, start + 1_000_000)
        piece = text[start : gap.end() if gap else None]
        try:
            parts.append(np.array(piece.replace(",", ".").split(), float))
        except ValueError:
            parts.append(_values_one_by_one(piece, line, file))
        start, line = start + len(piece), line + piece.count("\n")
    return np.concatenate(parts)


def _values_one_by_one(piece: str, first_line: int, file: str | None) -> Floats:
    values = []
    for line, words in enumerate(piece.split("\n"), first_line):
        for word in words.replace(";", " ").split():
            if (value := _number(word)) is None:
                raise CaseError(Fault(f"{shown(word)} is not a number", "Separate numbers by spaces.", file, line))
            values.append(value)
    return np.array(values, float)
