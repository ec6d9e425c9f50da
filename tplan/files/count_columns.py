"""Which columns of a table could hold a count of demand, by their headings and their values."""

import re
from collections.abc import Collection, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from tplan.files import numerals
from tplan.files.tables import MISSING, Table, heading, words_of

# In order of preference.
COUNTS = (
    *("demand", "demanda", "subscribers", "assinantes", "population", "populacao", "poblacion", "pop", "people"),
    *("habitantes", "pessoas", "households", "domicilios", "homes", "premises", "value", "valor", "count", "weight"),
    *("inhabitants", "residents", "persons", "einwohner", "inwoners", "abitanti", "popolazione", "habitants", "ind"),
    *("asukkaita", "vaesto", "befolkning", "ludnosc", "tot p", "totpop", "poptot", "obs value", "dwellings"),
    *("haushalte", "hogares", "viviendas", "menages", "customers", "clients", "clientes"),
)
_NEVER_A_COUNT = re.compile(
    r"^$|\b(\w{0,6}id|index|unnamed|cod\w*|cd|zip\w*|post\w*|cep|plz|cap|cp|number|numero|num|nr|no|phone|row|col"
    r"|\w*year|yr|ano|annee|anno|\w*jahr|\w*jaar|date|time\w*|version|flag|is|has|status|type|class|ref|rank"
    r"|\w*nummer|\w*number|\w+nr|hnr|hno|civico|floors?|levels?|height|alt|altitude|ele|elevation|area|length|leng)\b"
)
_NUMBER_OF = re.compile(r"^(number|num|no|nr|numero) (of |de )?")
_DENSITY = re.compile(
    r"\bdens|popdens|densi[td]|dichte|\bper (sq|square|km|ha|hectare|mi)|\b(km2|sqkm|sq km|ppkm2?|hab km|sqmi)\b"
)
_ADDRESS = re.compile(r"street|addr|stra(ss|at)|\b(rue|rua|calle|via|voie|road|logradouro|endereco|adresse?)\b")
_SAMPLE = 500


class Counts(NamedTuple):
    """Numeric columns, but for identifiers, years and flags."""

    named: list[int]  # headed as counts are
    densities: list[int]
    unknown: list[int]  # nothing is known for or against them
    doubtful: list[int]  # their values could be codes, or they stand in a list of addresses


def possible_counts(table: Table, taken: Collection[int]) -> Counts:
    found, headings = Counts([], [], [], []), [*map(words_of, table.header)]
    has_addresses = any(map(_ADDRESS.search, headings))
    for column, text in enumerate(headings):
        if column in taken or not _is_numeric(table.columns[column]):
            continue
        words = f" {' '.join(re.findall('[a-z]+', text))} "
        is_named = any(f" {name} " in words for name in COUNTS)
        if _NEVER_A_COUNT.search(_NUMBER_OF.sub("", text) if is_named else text):
            found.doubtful.extend([column] * is_named)
        elif is_density(table.header[column]):
            found.densities.append(column)
        elif is_named:
            found.named.append(column)
        elif (look := _look_of_values(table, column)) != "label":
            (found.doubtful if look == "code" or has_addresses else found.unknown).append(column)
    return found


def is_density(name: str) -> bool:
    return _DENSITY.search(words_of(name)) is not None and not heading(name).startswith("area")


def latest_of_a_series(table: Table, columns: Sequence[int]) -> int | None:
    """Of columns whose headings differ only in a year, that of the last."""
    parts = [re.fullmatch(r"(.*)((?:19|20)\d\d)(\D*)", heading(table.header[column])) for column in columns]
    years = [part[2] for part in parts if part]
    if len(set(years)) < len(columns) or len({(part[1], part[3]) for part in parts if part}) != 1:
        return None
    return columns[years.index(max(years))]


def _is_numeric(cells: Sequence[Any]) -> bool:
    """Mostly so: a slip in a column of numbers must be reported, not make it pass for text."""
    texts = [numerals.tidy(str(cell)) for cell in cells[:: len(cells) // _SAMPLE + 1]]
    texts = [text for text in texts if text and text.lower() not in MISSING]
    return 2 * sum(any(numerals.parse(text, mark) is not None for mark in ".,") for text in texts) > len(texts)


def _look_of_values(table: Table, column: int) -> str:
    """A "label" for a flag or a row number, a "code" for what may be years or postcodes, and otherwise a "count"."""
    values = replace(table, notices=[]).numbers([column], "signed", empty=np.nan, faults=[], blanks=MISSING)[0]
    values = values[~np.isnan(values)]
    if len(values) < 3 or (values % 1).any():
        return "count"
    if np.isin(values, (0, 1)).all() or (len(values) > 4 and (np.diff(values) == 1).all()):
        return "label"
    are_years = ((values >= 1700) & (values <= 2100) | (values == 0)).all()
    are_alike = len(values) > 4 and values.min() >= 1000 and values.max() < 1.2 * values.min()
    has_noughts = any(re.match(r"0\d", text) for text in table.texts(column))
    return "code" if are_years or are_alike or has_noughts else "count"
