"""Files as people save them give the clean file's result, or a message that names the cause."""

import codecs
import csv
import io
import re
import unicodedata

import openpyxl
import pytest

ENCODINGS = {
    "utf-8 with a mark": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16 without a mark": lambda text: text.encode("utf-16-be"),
    "utf-32": lambda text: codecs.BOM_UTF32_LE + text.encode("utf-32-le"),
    "windows": lambda text: text.replace("\n", "\r\n").encode("cp1252"),
    "dos": lambda text: text.encode("cp850") + b"\x1a",
    "old mac": lambda text: text.replace("\n", "\r").encode("mac_roman"),
    "decomposed": lambda text: unicodedata.normalize("NFD", text),
    "fenced": lambda text: f"```text\n{text}```\n",
}


def rewritten(change=lambda rows: rows, **dialect):
    def rewrite(text):
        out = io.StringIO()
        csv.writer(out, **dialect).writerows(change(list(csv.reader(io.StringIO(text)))))
        return out.getvalue()

    return rewrite


def workbook(rows):
    book, data = openpyxl.Workbook(), io.BytesIO()
    book.active.append(["Read me first"])
    sheet = book.create_sheet("Data")
    for row in rows:
        sheet.append([float(cell) if re.fullmatch(r"[\d.]+", cell) else cell or None for cell in row])
    book.save(data)
    return data.getvalue()


TABLES = {
    "semicolons and decimal commas": lambda text: text.replace(",", ";").replace(".", ","),
    "tabs": rewritten(delimiter="\t"),
    "sep line": lambda text: "sep=|\n" + text.replace(",", "|"),
    "quoted": rewritten(quoting=csv.QUOTE_ALL),
    "padded": lambda text: text.replace(",", " , "),
    "12.0": rewritten(lambda rows: [[f"{cell}.0" if cell.isdigit() else cell for cell in row] for row in rows]),
    "exponents": rewritten(
        lambda rows: [rows[0], *([f"{int(c):.6E}" if c.isdigit() else c for c in r] for r in rows[1:])]
    ),
    "capitals": rewritten(lambda rows: [[cell.upper() for cell in rows[0]], *rows[1:]]),
    "reversed columns": rewritten(lambda rows: [row[::-1] for row in rows]),
    "index column": rewritten(lambda rows: [["" if n == 0 else n - 1, *row] for n, row in enumerate(rows)]),
    "extra column": rewritten(lambda rows: [[*row, "checked" if n else "notes"] for n, row in enumerate(rows)]),
    "titles": lambda text: "Forecast for 1985, 1990, 2000\n\n" + text,
    "empty rows": lambda text: text.replace("\n", "\n,,\n\n"),
    "units": rewritten(lambda rows: [rows[0], ["-"] * len(rows[0]), *rows[1:]]),
    "total": rewritten(lambda rows: [*rows, ["Total", *["99"] * (len(rows[0]) - 1)]]),
    "footnote": lambda text: text + "Source: made up\n",
    "portuguese": lambda text: (
        text.replace("row,col", "Linha,Coluna").replace("point", "Ponto").replace("exchange", "Estação")
    ),
    "workbook": lambda text: workbook(csv.reader(io.StringIO(text))),
}


@pytest.mark.parametrize("form", ENCODINGS)
def test_encodings(grid, table, form):
    for sample in (grid, table):
        for file in sample.folder.iterdir():
            sample.write(file.name, ENCODINGS[form](sample.text(file.name)))
        assert sample.reads_as_clean()
    assert grid.load().name == "São João"


def test_a_guessed_code_page_is_told(grid):
    (notice,) = grid.write("case.toml", grid.text("case.toml").encode("cp1252")).load().notices
    assert "case.toml is not UTF-8, and was read as cp1252" in notice


def test_a_stray_byte_leaves_the_rest_utf8(grid):
    assert grid.write("case.toml", grid.text("case.toml").encode().replace(b"Cr$", b"\xa3")).reads_as_clean()
    assert grid.load().currency == "£"


def test_a_wrong_guess_is_named_with_the_faults_it_causes(grid):
    faults = grid.write("case.toml", grid.text("case.toml").encode("gbk", "replace")).faults()
    assert "case.toml is not UTF-8" in str(faults[-1])


@pytest.mark.parametrize("form", TABLES)
def test_tables(grid, table, form):
    for sample in (grid, table):
        for file in sample.folder.glob("*.csv"):
            sample.write(file.name, TABLES[form](sample.text(file.name)))
        assert sample.reads_as_clean()


@pytest.mark.parametrize(
    ("delimiter", "written", "meant"),
    [(",", '"1,200"', 1200), (";", "1.200", 1200), (";", "1.200,0", 1200), ("\t", "1 200", 1200), (",", "", 0)],
)
def test_thousands_and_empty_cells(grid, delimiter, written, meant):
    grid.write("demand.csv", "row,col,1985,1990,2000\n1,3,5,X,7\n".replace(",", delimiter).replace("X", written))
    assert grid.load().demand[:, 2].tolist() == [5, meant, 7]


def test_a_number_that_could_be_either_is_refused(grid):
    fault = grid.write("demand.csv", "row\tcol\t1985\t1990\t2000\n1\t3\t5\t1.200\t7\n").fault()
    assert 'line 2, column "1990": 1.200 is ambiguous' in fault


@pytest.mark.parametrize(
    "rows", ["row;col;1985;1990;2000\n1;3;5;1.200;2500", 'row,col,1985,1990,2000\n1,3,5,"1,200",2500']
)
def test_clues_that_disagree_settle_nothing(grid, rows):
    assert "200 is ambiguous" in grid.write("demand.csv", rows).fault()


def test_an_unquoted_comma_is_refused(grid):
    assert "has 6 cells, and the header has 5" in grid.edit("demand.csv", "1200", "1,200").fault()


def test_a_point_without_any_route_is_not_taken_for_a_note(table):
    assert "Far island" in table.write("km.csv", table.text("km.csv") + "Far island,,,\n").load().geometry.names


def test_a_stage_without_subscribers_is_told(grid):
    notices = grid.write("demand.csv", "row,col,1985,1990,2000\n1,3,5,6,\n").load().notices
    assert notices == ("demand: there are no subscribers in 2000.",)


def test_a_formula_without_its_result_is_not_an_empty_cell(grid):
    grid.write("demand.csv", workbook([["row", "col", "1985", "1990", "2000"], ["1", "3", "5", "=C2*2", "9"]]))
    assert 'the formula "=C2*2" has no stored result' in grid.fault()


@pytest.mark.parametrize("save", [lambda rows: "\n".join(map("\t".join, rows)), workbook])
def test_a_sheet_of_zones_with_empty_cells_under_obstacles(grid, save):
    assert grid.write(
        "traffic.txt", save([row.split(",") for row in [",,1,2,2,", *["1,1,1,,2,2"] * 2, "1,1,1,2,2,2"]])
    ).reads_as_clean()


def test_a_sheet_of_obstacles_with_its_row_and_column_numbers(grid):
    rows = [f"{number},{','.join(row)}" for number, row in enumerate(grid.text("obstacles.txt").split())]
    assert grid.write("obstacles.txt", "\n".join([",0,1,2,3,4,5", *rows])).reads_as_clean()


def test_windows_paths(grid):
    (grid.folder / "tables").mkdir()
    (grid.folder / "demand.csv").rename(grid.folder / "tables" / "new.csv")
    assert grid.edit("case.toml", '"demand.csv"', '".\\Tables\\new.CSV"').reads_as_clean()


@pytest.mark.parametrize("separator", [" ", ",", ";", "\t"])
def test_a_picture_with_its_cells_set_apart(grid, separator):
    rows = grid.text("obstacles.txt").split()
    assert grid.write("obstacles.txt", "\n".join(separator.join(row) for row in rows)).reads_as_clean()
