"""The cells of an .xlsx workbook."""

import io
import unicodedata
import warnings
import zipfile
from collections.abc import Callable, Sequence
from typing import Any

from tplan.errors import CaseError, Fault
from tplan.files.limits import TABLE_CELLS, WORKBOOK_BYTES
from tplan.wording import shown

Rows = list[Sequence[Any]]


def is_workbook(data: bytes, file: str) -> bool:
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise CaseError(Fault("this is an old .xls or a locked workbook", "Save it as .xlsx or CSV.", file=file))
    return data.startswith(b"PK\x03\x04")


def read_sheet(data: bytes, file: str, is_wanted: Callable[[Rows], bool], notices: list[str]) -> Rows:
    """The rows of the first visible sheet that is wanted, or else of the first that has any."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            WORKBOOK_BYTES.check(sum(part.file_size for part in archive.infolist()), file)
        with warnings.catch_warnings(action="ignore"):
            sheets = _sheets(data, file, data_only=True)
            wanted = [name for name, rows in sheets.items() if is_wanted(rows)] or list(sheets)
            if any("" in row for name in wanted[:1] for row in sheets[name]) or not wanted:
                _refuse_bare_formulas(sheets, _sheets(data, file, data_only=False), wanted[:1], file)
    except CaseError:
        raise
    except Exception as error:  # a damaged workbook can fail anywhere in the zip, XML and sheet readers
        problem = f"cannot be read as an .xlsx workbook ({str(error)[:80]})"
        raise CaseError(Fault(problem, "Save it again as .xlsx or CSV.", file=file)) from None
    if len(wanted) > 1:
        notices.append(f"{file} has several sheets; {shown(wanted[0])} was read.")
    return sheets[wanted[0]] if wanted else []


def _sheets(data: bytes, file: str, data_only: bool) -> dict[str, Rows]:
    from openpyxl import load_workbook

    book = load_workbook(io.BytesIO(data), read_only=True, data_only=data_only)
    sheets: dict[str, Rows] = {}
    cells = 0
    for sheet in (sheet for sheet in book.worksheets if sheet.sheet_state == "visible"):
        # The stated size is often wrong, and would pad every row to it.
        sheet.reset_dimensions()
        rows: Rows = []
        for row in sheet.iter_rows(values_only=True):
            cells += len(row) + 1
            TABLE_CELLS.check(cells, file)
            rows.append([_plain(cell) for cell in row[: _filled_width(row)]])
        if any(rows):
            width = max(map(len, rows))
            TABLE_CELLS.check(width * len(rows), file)
            sheets[sheet.title] = [[*row, *[""] * (width - len(row))] for row in rows]
    return sheets


def _filled_width(row: Sequence[Any]) -> int:
    return len(row) if not row or row[-1] is not None else max(n * (cell is not None) for n, cell in enumerate(row, 1))


def _plain(cell: Any) -> Any:
    if type(cell) in (int, float):
        return cell
    return "" if cell is None else unicodedata.normalize("NFC", str(cell))


def _refuse_bare_formulas(values: dict[str, Rows], formulas: dict[str, Rows], names: list[str], file: str) -> None:
    """A workbook written by a script has formulas but no results, which must not pass for empty cells."""
    for name in names or list(formulas):
        bare = []
        for line, row in enumerate(formulas[name]):
            results = values.get(name, [])[line : line + 1]
            for column, cell in enumerate(row):
                is_formula = isinstance(cell, str) and cell.startswith("=") and '""' not in cell
                if is_formula and not (results and list(results[0][column : column + 1]) not in ([], [""])):
                    bare.append((line + 1, cell))
        if bare:
            problem = f"the formula {shown(bare[0][1])} has no stored result"
            raise CaseError(Fault(problem, "Open the workbook in a spreadsheet and save it.", file, bare[0][0]))
