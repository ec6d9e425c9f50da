"""The most that tplan reads, each checked before the memory it guards is taken; and keeping big reads quick."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from tplan.errors import CaseError, Fault


@dataclass(frozen=True)
class Limit:
    most: int
    unit: str
    remedy: str

    def problem(self, amount: float) -> str:
        size = f"{int(amount):,}" if amount < 1e18 else "over 1e18"
        return f"{size} {self.unit} is more than the limit of {self.most:,}"

    def check(self, amount: float, file: str | None = None, line: int | None = None) -> None:
        if amount > self.most:
            raise CaseError(Fault(self.problem(amount), self.remedy, file=file, line=line))


CELLS = Limit(16_000_000, "cells", "Use larger cells or a smaller area.")
NODES = Limit(5_000_000, "nodes", "Use a smaller area.")
STAGES = Limit(100, "stages", "Use fewer stages.")
STAGE_CELLS = Limit(50_000_000, "cells times stages", "Use larger cells or fewer stages.")
EXCHANGES = Limit(50_000, "exchanges", "List fewer.")
AREA_CELLS = Limit(100_000_000, "cells in all the different areas", 'Use smaller areas, pools or "anywhere".')
ZONES = Limit(1000, "zones", "Merge zones that are alike.")
SUBSCRIBERS = Limit(2_000_000_000, "subscribers in a stage", "Check the units of the demand.")
ERLANGS = Limit(10_000_000_000, "erlangs in a stage", "Interest is from one subscriber to one other; check its units.")
TABLE_CELLS = Limit(30_000_000, "table cells", "Remove the rows and columns that are not needed.")
FILE_BYTES = Limit(250_000_000, "bytes", "Use larger cells or a smaller area.")
CASE_BYTES = Limit(20_000_000, "bytes of TOML", "Move the demand and the maps to files of their own.")
PLAN_BYTES = Limit(1_000_000_000, "bytes", "Check that this is a plan file.")
WORKBOOK_BYTES = Limit(250_000_000, "bytes in the unpacked workbook", "Save the sheet as CSV.")
UNPACKED_TABLE_BYTES = Limit(250_000_000, "bytes in the unpacked table", "Remove the rows that are not needed.")
MAP_BYTES = Limit(2_000_000_000, "bytes, unpacked,", "Clip the map in a GIS.")
FEATURES = Limit(3_000_000, "features", "Clip the map in a GIS.")
VERTICES = Limit(20_000_000, "vertices of streets", "Cut a smaller extract, or choose fewer kinds with --ways.")
NESTING = Limit(32, "levels of nesting", "A case needs no more than six.")

# Small enough that no product of a price, a length and a count overflows.
LARGEST_NUMBER = 1e30
LARGEST_COUNT = 2_000_000_000


@contextmanager
def collection_paused() -> Iterator[None]:
    """Millions of new rows hold no cycles, and looking for some takes longer than parsing them."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()
