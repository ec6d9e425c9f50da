"""The choices of a siting. A *candidate* is one kind of exchange at one of its sites."""

from collections.abc import Callable
from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tplan.engine.program import Program
from tplan.model import UNBUILT, Case, Design, Floats, Ints, no_ints
from tplan.model.kinds import Kind, kinds_of


class Candidates:
    """With `apart`, each member of a pool is a kind of its own; without, a candidate may hold several members."""

    def __init__(self, case: Case, apart: bool) -> None:
        self.case, self.pools = case, kinds_of(case)
        self.kinds = self.pools
        if apart:
            members = [(pool, member) for pool in self.pools for member in pool.members]
            self.kinds = [replace(pool, exchange=case.exchanges[one], members=(one,)) for pool, one in members]
        areas = [kind.exchange.area for kind in self.kinds]
        self.kind = np.repeat(np.arange(len(areas)), [len(area) for area in areas])
        self.site = np.concatenate([no_ints(), *areas])
        self.count = np.array([kind.count for kind in self.kinds])[self.kind]
        self.kind_of = {member: number for number, kind in enumerate(self.kinds) for member in kind.members}

    def of(self, kind: int) -> Ints:
        return np.arange(*np.searchsorted(self.kind, [kind, kind + 1]))

    def staged(self, values: Callable[[Kind], NDArray[Any]]) -> NDArray[Any]:
        """[stage, candidate] from each kind's values by stage."""
        return np.array([values(kind) for kind in self.kinds]).T[:, self.kind]

    def twins(self) -> list[tuple[int, int]]:
        """Neighbouring kinds that are members of one pool."""
        pairs = [(self.kind_of[a], self.kind_of[b]) for pool in self.pools for a, b in pairwise(pool.members)]
        return [(first, second) for first, second in pairs if first != second]

    def km_to(self, places: Ints) -> Floats:
        """[candidate, place]."""
        sites, row = np.unique(self.site, return_inverse=True)
        return self.case.geometry.km_between(sites, places)[row]

    def add_counts(self, program: Program, candidates: Ints, cost: Floats) -> Ints:
        """Variables for how many exchanges are open, by [stage, candidate], under the rules on their dates."""
        most = self.count * self.staged(lambda kind: kind.may_be_open)
        is_open = program.variables(cost, high=most[:, candidates], integer=True)
        stays = program.rows(low=np.zeros(is_open[1:].shape))
        program.terms(stays, is_open[1:])
        program.terms(stays, is_open[:-1], -1)
        count = np.array([kind.count for kind in self.kinds])
        compulsory = np.array([kind.compulsory for kind in self.kinds]).T
        program.terms(program.rows(count * compulsory, count)[:, self.kind[candidates]], is_open)
        return is_open

    def siting(self, counts: Ints, candidates: Ints) -> tuple[Ints, Ints]:
        """Each exchange's candidate and opening stage, from how many are open by [stage, candidate]."""
        held, opens = np.full((2, len(self.case.exchanges)), UNBUILT)
        spare = [list(kind.members) for kind in self.kinds]
        for column in np.flatnonzero(counts[-1]):
            for rank in range(counts[-1, column]):
                member = spare[self.kind[candidates[column]]].pop(0)
                held[member], opens[member] = candidates[column], np.argmax(counts[:, column] > rank)
        return held, opens

    def sites_of(self, candidates: Ints) -> Ints:
        return np.where(candidates == UNBUILT, UNBUILT, self.site[candidates])

    def of_design(self, design: Design) -> Ints:
        """Each exchange's candidate, or UNBUILT, with a pool's members put in the order of their sites."""
        candidates = np.full(len(self.case.exchanges), UNBUILT)
        for pool in self.pools:
            built = [member for member in pool.members if design.opens[member] != UNBUILT]
            for role, member in zip(pool.members, sorted(built, key=lambda one: -design.sites[one]), strict=False):
                position = np.searchsorted(pool.exchange.area, design.sites[member])
                candidates[member] = self.of(self.kind_of[role])[position]
        return candidates
