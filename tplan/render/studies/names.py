"""What to call the plans of a comparison in column headings."""

from tplan.render.text import plain
from tplan.study.comparison import Comparison

LONGEST = 16


def short_names(comparison: Comparison) -> list[str]:
    """Their own names if all are short and distinct, else numbers."""
    names = [plain(name) for name in comparison.names]
    if max(map(len, names)) <= LONGEST and len(set(names)) == len(names):
        return names
    return [f"plan {number}" for number in range(1, len(names) + 1)]


def pair_names(comparison: Comparison, other: int) -> tuple[str, str]:
    first, *others = short_names(comparison)
    return first, others[other]
