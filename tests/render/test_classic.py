import re

import numpy as np
import pytest

import tplan
from tests.support.small_cases import design_of, grid_case
from tplan.files.pictures import parse_picture
from tplan.model.costing import evaluate


def page(text, title):
    """The words of each line of the first page whose title begins so."""
    pages = [page.strip().split("\n") for page in re.split(r"(?m)^TPLAN .*$", text)[1:]]
    lines = next(lines for lines in pages if lines[0].startswith(title))
    return [line.split() for line in lines[1:] if line.strip("- ")]


@pytest.fixture(scope="module")
def portuguese(plan_of_1981):
    return tplan.report(plan_of_1981, classic=True, lang="pt")


def test_the_exchanges_as_in_chapter_vi(portuguese):
    assert page(portuguese, "CARACTERISTICAS GERAIS DAS ESTACOES NA ETAPA 2") == [
        ["NO", "IDT", "CAPACIDADE", "AREA", "CUSTOS", "LOC", "FIX"],
        ["INF", "SUP", "FIX", "VAR", "FIX", "VAR"],
        ["1", "A", "404", "3500", "1500.000", "0.000", "8209225", "26052", "40", "FIXA"],
        ["2", "B", "2000", "10000", "1500.000", "0.000", "60059301", "29121", "71", "FIXA"],
    ]


def test_the_matrices_as_in_chapter_vi(portuguese):
    assert page(portuguese, "CUSTOS DE COMUTACAO ENTRE PARES DE ESTACOES NA ETAPA 1") == [
        ["PARA"],
        ["DE", "A", "B"],
        ["A", "0", "70000"],
        ["B", "70000", "0"],
    ]
    assert page(portuguese, "TRAFEGO/TRONCOS ENTRE ESTACOES - ETAPA 3")[2:6] == [
        ["A", "38.119", "60.818", "15.690"],
        ["0", "75", "24"],
        ["B", "60.818", "97.032", "25.032"],
        ["75", "0", "35"],
    ]
    assert page(portuguese, "CUSTOS ATUALIZADOS POR PAR DE ESTACOES (TRONCO/COMUT/TOT) - ETAPA 2")[2:5] == [
        ["A", "0,00", "448529700,00"],
        ["0,00", "595770,00"],
        ["0,00", "449125470,00"],
    ]


def test_the_six_cost_blocks(plan_of_1981, portuguese):
    totals = re.findall(r"TOTAL +(\d+),\d\d", portuguese)
    assert list(map(int, totals)) == [0, 74_092_401, 7_549_561_540, 143_043_876, 7_782_404, 7_774_480_222]
    english = tplan.report(plan_of_1981, classic=True)
    assert re.findall(r"(\d)\. [A-Z]", english) == list("142536")
    assert "7,549,561,540.00" in english


def test_no_english_is_left_in_portuguese(portuguese):
    assert not re.search(r"\b(STAGE|PAGE|EXCHANGES?|COSTS|FROM|CELLS|OBSTACLE|LOAD|LINES)\b", portuguese)


def test_an_unknown_language(plan_of_1981):
    with pytest.raises(tplan.CaseError, match="en, pt"):
        tplan.report(plan_of_1981, classic=True, lang="fr")


@pytest.mark.parametrize("lang", ["en", "pt"])
def test_300_exchanges_fit_the_printer_on_numbered_pages(crowded, lang):
    lines = tplan.report(crowded, classic=True, lang=lang).splitlines()
    assert all(len(line) <= 132 and line.isascii() and line.isprintable() for line in lines)
    folios = [int(line.split()[-1]) for line in lines if line.startswith("TPLAN ... ")]
    assert folios == list(range(1, len(folios) + 1))
    targets = [name for line in lines if line.startswith(("FROM ", "DE ")) for name in line.split()[1:]]
    assert targets == [f"E{number}" for number in range(1, 301)] * 3


@pytest.mark.parametrize(("cols", "lang"), [(6, "en"), (25, "pt"), (100, "en"), (225, "en")])
def test_a_whole_printout_pastes_back_as_its_obstacle_map(cols, lang):
    drawn = np.random.default_rng(cols).choice(["+", "0"], (12, cols))
    drawn[0, 0] = "0"
    case = grid_case(" ".join(map("".join, drawn)), [[1, 1, 5]], [{"name": "A", "at": 1}])
    plan = evaluate(case, design_of(case, {"A": (0, 0)}, {(0, "A"): [5]}))
    text = tplan.report(plan, classic=True, lang=lang)
    assert f"\n012 {''.join(drawn[11, :100])}\n" in text
    assert f"\n    {('1234567890' * 10)[:cols]}\n" in text
    assert parse_picture(text).cells.tolist() == drawn.tolist()


def test_long_and_like_names_are_keyed(lattice):
    text = tplan.report(lattice(1, 3, 1, ["Sé", "Se", "Long" * 10]), classic=True)
    assert page(text, "NAMES IN FULL") == [
        ["Se~1", "=", "Se"],
        ["Se~2", "=", "Se"],
        ["LongLongLongLo~3", "=", "Long" * 10],
    ]
