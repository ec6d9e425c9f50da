import tracemalloc

import pytest

from tplan.files import limits

EXCESSES = {
    "cells": ("case.toml", 'obstacles = { file = "obstacles.txt" }', "rows = 100000\ncols = 100000", limits.CELLS),
    "raster": ("land.asc", "ncols 6", "ncols 100000000", limits.CELLS),
    "stages": ("case.toml", "[1985, 1990, 2000]", str(list(range(101))), limits.STAGES),
    "very many stages": ("case.toml", "[1985, 1990, 2000]", str(list(range(200_000))), limits.STAGES),
    "pool": ("case.toml", "count = 2\n", "count = 1000000000\n", limits.EXCHANGES),
    "entries": ("case.toml", "[existing]", '[[exchange]]\nname = "X"\n' * 50_000, limits.EXCHANGES),
    "subscribers": ("case.toml", "scale = 1", "scale = 1e9", limits.SUBSCRIBERS),
    "erlangs": ("case.toml", "4e-6", "4e6", limits.ERLANGS),
    "lists": ("case.toml", "scale = 1", "scale = " + "[" * 5000 + "]" * 5000, limits.NESTING),
    "dotted keys": ("case.toml", "scale = 1", "a." * 100 + "a = 1", limits.NESTING),
}


@pytest.mark.parametrize("excess", EXCESSES)
def test_refused_before_memory_is_taken(grid, excess):
    *change, limit = EXCESSES[excess]
    grid.edit(*change)
    tracemalloc.start()
    try:
        fault = grid.fault()
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert f"the limit of {limit.most:,}" in fault
    assert peak < 10_000_000


@pytest.mark.parametrize(("name", "limit"), [("case.toml", limits.CASE_BYTES), ("demand.csv", limits.FILE_BYTES)])
def test_a_file_too_large_is_not_read(grid, name, limit):
    with (grid.folder / name).open("wb") as file:
        file.truncate(limit.most + 1)
    assert f"the limit of {limit.most:,}" in grid.fault()
