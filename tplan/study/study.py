"""A sweep's runs and what they add up to."""

from dataclasses import dataclass, field
from functools import cached_property

from tplan.study.influence import Influence, rank_influences
from tplan.study.regret import Regret
from tplan.study.runs import StudyRun
from tplan.study.sites import Site, tally_sites


@dataclass(frozen=True)
class Study:
    name: str  # the case's
    currency: str
    offers: tuple[str, ...]  # the exchanges and pools that some run could build
    runs: tuple[StudyRun, ...]
    regret: Regret = field(default_factory=Regret)

    def __repr__(self) -> str:
        return f"<Study of {self.name!r}: {len(self.solved)} of {len(self.runs)} runs have a plan>"

    @property
    def keys(self) -> tuple[str, ...]:
        """What is varied."""
        return tuple(self.runs[0].values)

    @property
    def solved(self) -> tuple[StudyRun, ...]:
        """The runs that have a plan."""
        return tuple(run for run in self.runs if run.total is not None)

    @cached_property
    def sites(self) -> tuple[Site, ...]:
        return tally_sites(self.solved, self.offers)

    @cached_property
    def influences(self) -> tuple[Influence, ...]:
        return rank_influences(self.runs)

    @cached_property
    def opening_years(self) -> tuple[int, ...]:
        """The years in which some run builds something."""
        return tuple(sorted({opening.year for run in self.runs for opening in run.outcome.openings}))
