"""Phrases that the messages of every layer share."""

import difflib
import json
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from itertools import islice
from typing import Any

from tplan.errors import Fault

MOST_ALIKE = 12


def shown(value: Any, most: int = 60) -> str:
    """A value much as it was written, cut short, with control characters spelt out."""
    if isinstance(value, float):
        return f"{value:.15g}"
    try:
        text = json.dumps(value, ensure_ascii=False, default=str)
    except (ValueError, TypeError, RecursionError):
        return "a value too large to show"
    return text if len(text) <= most else f"{text[: most - 3]}..."


def listing(items: Iterable[Any], most: int = 20, name: Callable[[Any], str] = str) -> str:
    listed = list(items)
    named = ", ".join(map(name, listed[:most])) or "none"
    return f"{named} and {len(listed) - most:,} more" if len(listed) > most else named


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def distance(metres: float) -> str:
    return f"{metres:,.0f} m" if metres < 10_000 else f"{metres / 1000:,.0f} km" if metres < 1e9 else "far"


def closest(word: str, choices: Iterable[str]) -> str | None:
    by_fold = {choice.casefold(): choice for choice in islice(choices, 5000)}
    folded = word.casefold()[:200]
    begun = [choice for choice in by_fold if len(folded) > 2 and choice.startswith(folded)]
    matches = difflib.get_close_matches(folded, by_fold, n=1, cutoff=0.65) or begun
    return by_fold[matches[0]] if matches else None


def did_you_mean(word: str, choices: Iterable[str]) -> str:
    """The question, or nothing if no choice is near."""
    match = closest(word, choices)
    return f"Did you mean {shown(match, 200)}?" if match else ""


def choose_from(word: str, choices: Iterable[str], what: str) -> str:
    """The nearest choice, or failing that all of them."""
    names = list(choices)
    return did_you_mean(word, names) or f"The {what} are: {listing(names)}."


def first_few(items: Sequence[Any] | Any, describe: Callable[[Any], Fault]) -> list[Fault]:
    """A fault for each item, but a count in place of a flood of the same kind."""
    faults = [describe(item) for item in items[: MOST_ALIKE + 1]]
    if len(items) > MOST_ALIKE + 1:
        more = f"{len(items) - MOST_ALIKE:,} more like these, from here on"
        faults[-1] = replace(faults[-1], problem=more, remedy="")
    return faults
