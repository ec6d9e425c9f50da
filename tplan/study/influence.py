"""Which varied key moves the cost most."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from statistics import fmean

from tplan.study.runs import StudyRun, written


@dataclass(frozen=True)
class Influence:
    """The least and greatest totals as one key varies, averaged over the settings of the other keys."""

    key: str
    low: float
    high: float
    cheapest: str  # the value that is most often so
    dearest: str

    @property
    def swing(self) -> float:
        return self.high - self.low


def rank_influences(runs: Sequence[StudyRun]) -> tuple[Influence, ...]:
    """The greatest swing first. A key is left out if no two runs with plans differ in it alone."""
    found = [_influence(key, runs) for key in runs[0].values]
    return tuple(sorted(filter(None, found), key=lambda influence: -influence.swing))


def _influence(key: str, runs: Sequence[StudyRun]) -> Influence | None:
    # Only runs that agree on all else are set side by side, or a missing run would pass for an effect.
    alike: dict[tuple[str, ...], list[tuple[float, str]]] = {}
    for run in runs:
        if run.total is not None:
            others = tuple(written(value) for other, value in run.values.items() if other != key)
            alike.setdefault(others, []).append((run.total, written(run.values[key])))
    ranges = [(min(group), max(group)) for group in alike.values() if len(group) > 1]
    if not ranges:
        return None
    (low, cheapest), (high, dearest) = (
        (fmean(total for total, _ in ends), Counter(value for _, value in ends).most_common(1)[0][0])
        for ends in zip(*ranges, strict=True)
    )
    return Influence(key, low, high, cheapest, dearest)
