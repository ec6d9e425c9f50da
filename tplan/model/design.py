"""The decisions of a plan, before anyone has checked or costed them."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from tplan.model.arrays import Ints, ReadOnlyArrays

UNBUILT = -1


@dataclass(frozen=True, eq=False)
class Homing(ReadOnlyArrays):
    """Who is served by whom. A *link* is one place and one exchange; they are sorted by exchange, then place."""

    place: Ints  # [link]
    exchange: Ints  # [link]
    subscribers: Ints  # [stage, link]

    @classmethod
    def from_links(cls, place: ArrayLike, exchange: ArrayLike, subscribers: ArrayLike) -> "Homing":
        """Links in any order, with subscribers by [stage, link]. Repeats add up and unused links are dropped."""
        counts = np.asarray(subscribers, np.int64)
        keys = np.asarray(exchange, np.int64) << 32 | np.asarray(place, np.int64)
        used = counts.any(axis=0)
        links, link = np.unique(keys[used], return_inverse=True)
        merged = np.array([np.bincount(link, stage[used], len(links)) for stage in counts], np.int64)
        return cls(links & 0xFFFFFFFF, links >> 32, merged)

    @classmethod
    def from_rows(cls, stages: int, rows: ArrayLike) -> "Homing":
        """From rows of stage, place, exchange and subscribers."""
        stage, place, exchange, count = np.asarray(rows, np.int64).reshape(-1, 4).T
        subscribers = np.zeros((stages, len(count)), np.int64)
        subscribers[stage, np.arange(len(count))] = count
        return cls.from_links(place, exchange, subscribers)

    def links_of(self, exchange: int) -> slice:
        start, stop = np.searchsorted(self.exchange, [exchange, exchange + 1])
        return slice(int(start), int(stop))

    def totals(self, by: Ints, size: int) -> Ints:
        """[stage, size]: subscribers summed over links with the same value of `by`."""
        return np.array([np.bincount(by, stage, size) for stage in self.subscribers], np.int64)


@dataclass(frozen=True, eq=False)
class Design(ReadOnlyArrays):
    """Sites, dates and homing: what every method returns."""

    sites: Ints  # [exchange], a place or UNBUILT
    opens: Ints  # [exchange], a stage or UNBUILT
    homing: Homing

    @property
    def built(self) -> Ints:
        return np.flatnonzero(self.opens != UNBUILT)

    def is_open(self, stage: int) -> Ints:
        """The exchanges open in a stage."""
        return np.flatnonzero((self.opens != UNBUILT) & (self.opens <= stage))
