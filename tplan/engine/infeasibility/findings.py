"""A proved cause of infeasibility, and the words it is put in."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass

from tplan.errors import Reason
from tplan.model import Case, Ints
from tplan.model.geometry import describe_places

MOST_NAMES = 6
Relax = Callable[[Case], Case]


@dataclass(frozen=True)
class Finding:
    """`relax` makes the least change to a case's limits that removes this one cause, if any does."""

    reason: Reason
    relax: Relax | None = None


def finding(case: Case, stage: int, words: str, places: Ints | None = None, relax: Relax | None = None) -> Finding:
    marked = () if places is None else tuple(places.tolist())
    return Finding(Reason(f"In {case.years[stage]}, {words}.", marked, int(stage)), relax)


def listed(names: Iterable[str]) -> str:
    *first, last = unique = list(dict.fromkeys(names))
    if len(unique) > MOST_NAMES:
        first, last = unique[: MOST_NAMES - 1], f"{len(unique) - MOST_NAMES + 1:,} more"
    return f"{', '.join(first)} and {last}" if first else last


def named_places(case: Case, places: Ints) -> str:
    return f"{case.geometry.noun}{'' if len(places) == 1 else 's'} {describe_places(case.geometry, places)}"


def kilometres(km: float) -> str:
    return f"{km:,.6f}".rstrip("0").rstrip(".") + " km"
