"""Service areas: who serves each place, and a letter and colour for each exchange unlike its neighbours'."""

from collections import Counter
from dataclasses import dataclass
from string import ascii_uppercase

import numpy as np

from tplan.model import Bools, Case, Ints, Plan
from tplan.render.case_map import has_map, map_of

NOBODY = -1
# Two rounds of the six hues, which a 16-colour terminal shows as the colours in ANSI_COLOURS.
COLOURS: tuple[str, ...] = ("#5fd7d7", "#ffd75f", "#d787ff", "#87d75f", "#ff8787", "#5fafff")
COLOURS += ("#00af87", "#ff8700", "#ff5faf", "#afaf00", "#d7af87", "#8787ff")
_HUES = ("cyan", "yellow", "magenta", "green", "red", "blue")
ANSI_COLOURS = (*(f"bright_{hue}" for hue in _HUES), *_HUES)


@dataclass(frozen=True, eq=False)
class Areas:
    main: Ints  # [stage, place]: the exchange with most of its subscribers, or NOBODY
    split: Bools  # [stage, place]: served by more than one
    letters: tuple[str, ...]  # [exchange], capitals
    shades: tuple[int, ...]  # [exchange], into COLOURS

    def colour(self, exchange: int) -> str:
        return COLOURS[self.shades[exchange]]


def service_areas(plan: Plan) -> Areas:
    case, homing = plan.case, plan.design.homing
    main = np.full((case.stages, case.geometry.size), NOBODY, np.int32)
    split = np.zeros(main.shape, bool)
    for stage, subscribers in enumerate(homing.subscribers):
        used = np.flatnonzero(subscribers)
        largest_first = used[np.argsort(-subscribers[used], kind="stable")]
        places, first, links = np.unique(homing.place[largest_first], return_index=True, return_counts=True)
        main[stage, places] = homing.exchange[largest_first[first]]
        split[stage, places] = links > 1
    neighbours = _neighbours(plan, main)
    built = set(plan.design.built.tolist())
    rivals = neighbours
    if len(built) <= len(ascii_uppercase):  # there is a letter for each, however many candidates there are
        rivals = [built - {number} if number in built else set() for number in range(len(neighbours))]
    letters = _tell_apart(_own_letters(case), rivals, len(ascii_uppercase), len(ascii_uppercase))
    in_turn = [number % len(COLOURS) for number in range(len(letters))]
    shades = _tell_apart(in_turn, neighbours, len(COLOURS), len(_HUES))
    return Areas(main, split, tuple(ascii_uppercase[letter] for letter in letters), tuple(shades))


def unplanned_areas(case: Case) -> Areas:
    """Letters and colours for a case that has no plan yet."""
    shape = (case.stages, case.geometry.size)
    letters = tuple(ascii_uppercase[letter] for letter in _own_letters(case))
    shades = tuple(number % len(COLOURS) for number in range(len(case.exchanges)))
    return Areas(np.broadcast_to(np.int32(NOBODY), shape), np.broadcast_to(False, shape), letters, shades)


def _own_letters(case: Case) -> list[int]:
    """An exchange's initial where that is free, else the letter least used."""
    letters: dict[int, int] = {}
    used: Counter[int] = Counter()
    for number, exchange in sorted(enumerate(case.exchanges), key=lambda entry: len(entry[1].name) > 1):
        initial = ascii_uppercase.find(exchange.name[:1].upper()[:1])
        if initial >= 0 and not used[initial]:
            letters[number], used[initial] = initial, 1
    for number in range(len(case.exchanges)):
        if number not in letters:
            letters[number] = min(range(len(ascii_uppercase)), key=used.__getitem__)
            used[letters[number]] += 1
    return [letters[number] for number in range(len(letters))]


def _neighbours(plan: Plan, main: Ints) -> list[set[int]]:
    """The exchanges whose areas meet in any stage, if only across empty land or at a corner."""
    count = len(plan.case.exchanges)
    neighbours: list[set[int]] = [set() for _ in range(count)]
    if not has_map(plan.case):
        return neighbours
    for stage, served in enumerate(main):
        standing = plan.design.is_open(stage)
        if len(standing) < 2:
            continue
        marked = served.astype(np.int64)
        marked[plan.design.sites[standing]] = standing
        drawn = map_of(plan.case)
        area = _spread(drawn.by_cell(marked, NOBODY).reshape(drawn.grid.free.shape))
        sides = [(area[:, 1:], area[:, :-1]), (area[1:], area[:-1])]
        corners = [(area[1:, 1:], area[:-1, :-1]), (area[1:, :-1], area[:-1, 1:])]
        for one, other in [*sides, *corners]:
            for pair in np.unique((one * count + other)[one != other]).tolist():
                neighbours[pair // count].add(pair % count)
                neighbours[pair % count].add(pair // count)
    return neighbours


def _spread(area: Ints) -> Ints:
    """Every cell given to the nearest area."""
    from scipy.ndimage import distance_transform_cdt

    return area[tuple(distance_transform_cdt(area == NOBODY, return_distances=False, return_indices=True))]


def _tell_apart(wanted: list[int], neighbours: list[set[int]], choices: int, hues: int) -> list[int]:
    """Greedy graph colouring. Each keeps the mark it wants where it can, so that a new plan looks like the last."""
    marks: dict[int, int] = {}
    for number in sorted(range(len(wanted)), key=lambda number: -len(neighbours[number])):
        beside = Counter(marks[other] for other in neighbours[number] if other in marks)
        akin = {mark % hues for mark in beside}
        near = {marks[far] for other in neighbours[number] for far in neighbours[other] if far in marks}
        in_turn = [(wanted[number] + step) % choices for step in range(choices)]
        marks[number] = min(in_turn, key=lambda mark: (beside[mark], mark % hues in akin, mark in near))
    return [marks[number] for number in range(len(wanted))]
