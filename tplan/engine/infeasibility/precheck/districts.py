"""Parts of the map where the load limits cannot be met, though the totals could be."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import islice

import numpy as np

from tplan.engine.infeasibility.catchments import Catchment, Catchments, arcs_for, component_problems, kept_reach
from tplan.engine.infeasibility.findings import Finding, finding, listed, named_places
from tplan.engine.infeasibility.relaxation.changes import with_max_loads, with_min_loads
from tplan.engine.infeasibility.transportation import District, MaxFlow
from tplan.model import Case, Ints
from tplan.model.kinds import Kind
from tplan.wording import counted

MOST_DISTRICTS = 5


class Districts:
    """Reach is taken into account if that takes no more than `most_arcs`; otherwise only what is cut off."""

    def __init__(self, case: Case, kinds: Sequence[Kind], most_arcs: float) -> None:
        self.case, exchanges = case, [kind.exchange for kind in kinds]
        if arcs_for(case, len(kinds)) <= most_arcs:
            longest = kept_reach(case)[-1]
            arcs = Catchments.of([Catchment.of(case, exchange, exchange.area, longest) for exchange in exchanges])
            self.problems = arcs.problems(case, np.array([exchange.offered_from for exchange in exchanges]))
            self.node_of: Ints = np.arange(len(case.inhabited))
        else:
            self.problems, self.node_of = component_problems(case, exchanges), case.geometry.components[case.inhabited]
        near = np.array([problem.within_reach(len(kinds)) for problem in self.problems])
        self.kinds = [replace(kind, most=np.minimum(kind.most, near[:, n])) for n, kind in enumerate(kinds)]
        self.count = np.array([kind.count for kind in kinds])

    def findings(self) -> list[Finding]:
        limits = np.array([kind.most * kind.offered for kind in self.kinds]).T * self.count
        usable = np.array([kind.most * kind.may_be_open for kind in self.kinds]).T * self.count
        stages = range(self.case.stages)
        by_stage = ((*self._over_capacity(stage, limits[stage]), *self._under_minimum(stage)) for stage in stages)
        found = [one for some in by_stage for one in some]
        barring = np.flatnonzero((usable < limits).any(axis=1)).tolist()
        return found or [one for stage in barring for one in self._barred(stage, usable[stage])]

    def under_minimum(self) -> list[Finding]:
        return [one for stage in range(self.case.stages) for one in self._under_minimum(stage)]

    def _places(self, stage: int, nodes: Ints) -> Ints:
        places = self.case.inhabited[np.isin(self.node_of, nodes)]
        return places[self.case.demand[stage, places] > 0]

    def _shortage(self, stage: int, district: District, holders: str) -> tuple[str, Ints]:
        places = self._places(stage, district.nodes)
        demand = int(self.case.demand[stage, places].sum())
        words = f"the district of {named_places(self.case, places)} has {counted(demand, 'subscriber')}, "
        words += f"and {holders} can take {demand - district.short:,} of them: {district.short:,} short"
        return words, places

    def _over_capacity(self, stage: int, limits: Ints) -> Iterator[Finding]:
        problem = self.problems[stage]
        flow = MaxFlow(problem, limits)
        for district in islice(flow.over_capacity(), MOST_DISTRICTS):
            names = [self.kinds[supplier].name for supplier in district.suppliers]
            holders = f"the exchanges within reach ({listed(names)})" if names else "the pairs that reach it"
            words, places = self._shortage(stage, district, holders)
            # Whoever is left over goes to one of the suppliers that reach them.
            arcs = np.flatnonzero(np.isin(problem.node, district.nodes))
            arcs = arcs[np.lexsort((self.count[problem.supplier[arcs]], -problem.capacity[arcs]))]
            nodes, first = np.unique(problem.node[arcs], return_index=True)
            extra = np.bincount(problem.supplier[arcs[first]], flow.unserved[nodes], len(limits)).astype(int)
            raised = {self.kinds[n].name: int(-(-(limits[n] + extra[n]) // self.count[n])) for n in extra.nonzero()[0]}
            relax = partial(with_max_loads, stage=stage, at_least=raised)
            yield finding(self.case, stage, f"{words}, though there is enough capacity in all", places, relax)

    def _under_minimum(self, stage: int) -> Iterator[Finding]:
        limits = np.array([kind.least[stage] * kind.compulsory[stage] for kind in self.kinds]) * self.count
        if not limits.any():
            return
        flow = MaxFlow(self.problems[stage], limits)
        for district in islice(flow.under_minimum(), MOST_DISTRICTS):
            kinds, needed = [self.kinds[n] for n in district.suppliers], int(limits[district.suppliers].sum())
            words = f"{listed(kind.name for kind in kinds)} must be open and carry at least {needed:,} (min_load), "
            words += f"but can reach only {counted(needed - district.short, 'subscriber')}: {district.short:,} too few"
            carried = (limits - flow.unfilled) // self.count
            lowered = {self.kinds[n].name: int(carried[n]) for n in district.suppliers}
            relax = partial(with_min_loads, stage=stage, at_most=lowered)
            yield finding(self.case, stage, words, self._places(stage, district.nodes), relax)

    def _barred(self, stage: int, limits: Ints) -> Iterator[Finding]:
        """Shortages that come of exchanges which can never carry their min_load."""
        problem = self.problems[stage]
        for district in islice(MaxFlow(problem, limits).over_capacity(), MOST_DISTRICTS):
            near = [self.kinds[n] for n in np.unique(problem.supplier[np.isin(problem.node, district.nodes)])]
            barred = [kind for kind in near if kind.most[stage] and not kind.may_be_open[stage]]
            kind = min(barred, key=lambda kind: np.maximum(kind.least - kind.most, 0)[stage:].sum())
            when = stage + int(np.argmax((kind.least > kind.most)[stage:]))
            words, places = self._shortage(stage, district, "the exchanges that can be open")
            words += f". {kind.name} cannot be, as its min_load in {self.case.years[when]} is "
            words += f"{kind.exchange.min_load[when]:,.12g} and it could carry at most {kind.most[when]:,}"
            relax = partial(with_min_loads, stage=when, at_most={kind.name: int(kind.most[when])})
            yield finding(self.case, stage, words, places, relax)
