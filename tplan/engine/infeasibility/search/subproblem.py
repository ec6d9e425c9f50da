"""The subproblem: whether one choice of sites and dates can serve the demand."""

from collections.abc import Callable

import numpy as np

from tplan.engine.exact.candidates import Candidates
from tplan.engine.infeasibility.catchments import Catchment, Catchments, line_reach
from tplan.engine.infeasibility.transportation import Transportation
from tplan.model import UNBUILT, Design, Homing, Ints


class Subproblem:
    """The suppliers of its problems are the built exchanges, in order; `least` and `most` are by [stage, supplier]."""

    def __init__(self, candidates: Candidates, held: Ints, opens: Ints, catchment: Callable[[int], Catchment]) -> None:
        self.case, self.sites, self.opens = candidates.case, candidates.sites_of(held), opens
        self.built = np.flatnonzero(held != UNBUILT)
        self.candidates = held[self.built]
        self.arcs = Catchments.of([catchment(candidate) for candidate in self.candidates.tolist()])
        self.problems = self.arcs.problems(self.case, opens[self.built])
        self.is_open = np.arange(self.case.stages)[:, None] >= opens[self.built]
        kinds = [candidates.kinds[kind] for kind in candidates.kind[self.candidates]]
        self.least = np.array([kind.least for kind in kinds], np.int64).reshape(-1, self.case.stages).T * self.is_open
        self.most = np.array([kind.most for kind in kinds], np.int64).reshape(-1, self.case.stages).T * self.is_open

    def design(self) -> Design | None:
        """Home one stage after another on short pairs, keeping to those already laid where it can."""
        case, arcs = self.case, self.arcs
        pairs, homed = arcs.pairs, []
        for stage, (demand, reach) in enumerate(zip(case.demand[:, case.inhabited], line_reach(case), strict=True)):
            capacity = np.where(arcs.km <= reach[arcs.node], demand[arcs.node], pairs)
            cost = np.where(pairs > 0, 0, arcs.km)
            problem = Transportation(demand, arcs.node, arcs.supplier, capacity)
            if (flow := problem.cheapest(self.least[stage], self.most[stage], cost)) is None:
                return None
            pairs = np.maximum(pairs, flow)
            homed.append(flow)
        homing = Homing.from_links(case.inhabited[arcs.node], self.built[arcs.supplier], homed)
        return Design(self.sites, self.opens, homing)
