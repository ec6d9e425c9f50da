"""One choice of sites and dates, tried against the demand."""

from collections.abc import Callable

import numpy as np

from tplan.engine.diagnosis.distances import line_reach
from tplan.engine.diagnosis.flows import Network
from tplan.engine.diagnosis.networks import Arcs, Catchment
from tplan.engine.exact.slots import Slots
from tplan.model.arrays import Ints
from tplan.model.design import UNBUILT, Design, Homing


class Trial:
    """The suppliers of its networks are the built exchanges, in order; `least` and `most` are by [stage, supplier]."""

    def __init__(self, slots: Slots, held: Ints, opens: Ints, catchment: Callable[[int], Catchment]) -> None:
        self.case, self.sites, self.opens = slots.case, slots.sites_of(held), opens
        self.built = np.flatnonzero(held != UNBUILT)
        self.slots = held[self.built]
        self.arcs = Arcs.of([catchment(slot) for slot in self.slots.tolist()])
        self.networks = self.arcs.networks(self.case, opens[self.built])
        self.is_open = np.arange(self.case.stages)[:, None] >= opens[self.built]
        kinds = [slots.kinds[kind] for kind in slots.kind[self.slots]]
        self.least = np.array([kind.least for kind in kinds], np.int64).reshape(-1, self.case.stages).T * self.is_open
        self.most = np.array([kind.most for kind in kinds], np.int64).reshape(-1, self.case.stages).T * self.is_open

    def design(self) -> Design | None:
        """Home one stage after another on short pairs, keeping to those already laid where it can."""
        case, arcs = self.case, self.arcs
        pairs, homed = arcs.pairs, []
        for stage, (demand, reach) in enumerate(zip(case.demand[:, case.inhabited], line_reach(case), strict=True)):
            capacity = np.where(arcs.km <= reach[arcs.node], demand[arcs.node], pairs)
            cost = np.where(pairs > 0, 0, arcs.km)
            network = Network(demand, arcs.node, arcs.supplier, capacity)
            if (flow := network.cheapest(self.least[stage], self.most[stage], cost)) is None:
                return None
            pairs = np.maximum(pairs, flow)
            homed.append(flow)
        homing = Homing.from_links(case.inhabited[arcs.node], self.built[arcs.supplier], homed)
        return Design(self.sites, self.opens, homing)
