"""Tables as CSV files and workbooks, in which names stay text."""

from collections.abc import Iterator, Mapping
from itertools import chain, islice
from pathlib import Path
from typing import Any

from tplan.files.atomic import replacing, write_atomically
from tplan.files.spreadsheet import csv_text
from tplan.render.exporting.tables import Table
from tplan.render.text import plain

SHEET_ROWS = 1_048_575  # under the header, the most that Excel opens


def write_csv(table: Table, path: Path) -> None:
    text = csv_text(chain([table], _rows(table)))
    # Without a byte-order mark Excel garbles accents; with one, some scripts misread the first header.
    write_atomically(path, text.encode("ascii" if text.isascii() else "utf-8-sig", "backslashreplace"))


def write_workbook(tables: Mapping[str, Table], path: Path) -> None:
    from openpyxl import Workbook
    from openpyxl.styles import Font
    from openpyxl.utils import get_column_letter

    book = Workbook(write_only=True)
    for name, table in tables.items():
        rows, count = _rows(table), len(next(iter(table.values())))
        for page in range(max(1, -(-count // SHEET_ROWS))):
            sheet = book.create_sheet(f"{name} {page + 1}" if page else name)
            sheet.freeze_panes = "A2"
            for number, (header, column) in enumerate(table.items(), 1):
                widest = max(len(str(value)) for value in (header, *column[:200]))
                sheet.column_dimensions[get_column_letter(number)].width = min(widest, 48) + 3
            sheet.append([_cell(sheet, header, Font(bold=True)) for header in table])
            for row in islice(rows, SHEET_ROWS):
                sheet.append([_cell(sheet, value) if isinstance(value, str) else value for value in row])
    with replacing(path) as temporary:
        book.save(temporary)


def _rows(table: Table) -> Iterator[tuple[Any, ...]]:
    shown = {value: plain(value) for column in table.values() for value in set(column) if isinstance(value, str)}
    columns = ([shown.get(value, value) for value in column] for column in table.values())
    return zip(*columns, strict=True)


def _cell(sheet: Any, text: str, font: Any = None) -> Any:
    from openpyxl.cell import WriteOnlyCell

    cell = WriteOnlyCell(sheet, text)
    if cell.data_type != "s":
        # openpyxl took it for a formula or an error code. The prefix keeps it text when it is edited, too.
        cell.data_type, cell.quotePrefix = "s", True
    if font is not None:
        cell.font = font
    return cell
