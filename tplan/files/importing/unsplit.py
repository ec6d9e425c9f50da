"""Whether an imported network can have one exchange for each node, as nobody would share a street between two."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from tplan.files.importing.draft import Draft
from tplan.model import Ints
from tplan.wording import counted


class Capacity(NamedTuple):
    """Of an exchange that the import writes."""

    max_load: float
    first_stage: int
    place: int | None  # None if it may stand anywhere


def can_be_unsplit(draft: Draft, demand: Ints, capacities: Iterable[Capacity], notes: list[str]) -> bool:
    """Unless some node is too large for every exchange that could reach it. Says which it is in the notes."""
    largest = np.zeros((len(demand), draft.pieces.max() + 1))
    for max_load, first, place in capacities:
        reached = largest[first:] if place is None else largest[first:, draft.pieces[place]]
        np.maximum(reached, max_load, out=reached)
    room = largest[:, draft.pieces]
    # Sharing does not help a node that has no exchange at all, and another note tells of that.
    excess = np.where(room > 0, demand - room, 0)
    if not (count := int((excess > 0).any(axis=0).sum())):
        notes.append(
            "Each node has one exchange in each stage (split = false). For --method thesis, take that key out."
        )
        return True
    stage, node = divmod(int(excess.argmax()), excess.shape[1])
    worst = f"{draft.at(node)} has {demand[stage, node]:,} subscribers, against {room[stage, node]:,.15g} lines"
    found = f"{counted(count, 'node')} {'is' if count == 1 else 'are'} too large for any one exchange: {worst}"
    notes.append(f"Nodes may be shared between exchanges, as {found}. To set split = false, first raise max_load.")
    return False
