"""Numbers as people write them: decimal commas, thousands separators, and the cases that could be either."""

import re
from collections.abc import Sequence
from typing import Any

_BLANKS = frozenset(["", "-", "–", "—"])
_SPACED = re.compile(r"[+-]?\d{1,3}(?:[ \xa0\u202f\u2009'’]\d{3})+(?:[.,]\d*)?")
_GROUPED = {
    ".": re.compile(r"[+-]?[1-9]\d{0,2}(?:,\d{2,3})*,\d{3}(?:\.\d*)?"),
    ",": re.compile(r"[+-]?[1-9]\d{0,2}(?:\.\d{3})+(?:,\d*)?"),
}
_EITHER = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_PLAIN = str.maketrans("−．，", "-.,")
_OTHER = {".": ",", ",": "."}


def tidy(text: str) -> str:
    """Without padding, a spreadsheet's text marks, or spaces between thousands."""
    text = text.strip().translate(_PLAIN).removeprefix("'")
    if text.startswith('="') and text.endswith('"'):
        text = text[2:-1]
    return re.sub(r"[^\d.,+-]", "", text) if _SPACED.fullmatch(text) else text


def is_ambiguous(text: str) -> bool:
    """Like 1.234, which is about one or about a thousand."""
    return _EITHER.fullmatch(text) is not None


def parse(text: str, decimal: str) -> float | None:
    """A tidy number under one decimal mark, or None if it is not one."""
    if _OTHER[decimal] in text:
        if not _GROUPED[decimal].fullmatch(text):
            return None
        text = text.replace(_OTHER[decimal], "")
    try:
        return float(text.replace(decimal, "."))
    except ValueError:
        return None


def decimal_marks(texts: Sequence[str]) -> set[str]:
    """The decimal marks that some tidy numbers can only have been written with."""
    marks: set[str] = set()
    for text in texts:
        if ("." in text or "," in text) and not is_ambiguous(text):
            marks.update(mark for mark in ".," if mark not in marks and parse(text, mark) is not None)
    return marks


def is_blank(text: str) -> bool:
    return text in _BLANKS


def label(value: Any) -> str:
    """A zone's label or a place's name, with 1.0 as 1."""
    if isinstance(value, float):
        return f"{value:.12g}" if value % 1 or abs(value) > 1e15 else str(int(value))
    text = str(value).strip()
    if re.fullmatch(r"\d(\.\d+)?[eE]\+0\d", text):  # as a spreadsheet or numpy.savetxt writes a small whole number
        return label(float(text))
    return whole[1] if (whole := re.fullmatch(r"(-?\d+)[.,]0+", text)) else text
