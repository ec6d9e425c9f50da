"""Writing the imported case: all of it or none."""

import shutil
import tempfile
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np

from tplan.errors import CaseError, Fault
from tplan.files import limits
from tplan.files.case_file import load
from tplan.files.importing.draft import Draft
from tplan.files.importing.options import ImportOptions
from tplan.files.importing.placeholders import FIXED_COST_PER_LINE, candidates, size_for_sites
from tplan.files.importing.unsplit import Capacity, can_be_unsplit
from tplan.files.rounding import is_whole, round_conserving
from tplan.model import Case, Ints

GRID_FILES = "demand.csv", "obstacles.txt", "case.toml"
NETWORK_FILES = "demand.csv", "nodes.csv", "edges.csv", "case.toml"


def check_folder(folder: Path, overwrite: bool, inputs: Iterable[Path], names: Iterable[str]) -> None:
    try:
        if folder.exists() and not folder.is_dir():
            raise CaseError(Fault("is a file, not a folder", "Choose another name.", str(folder)))
        if folder.exists() and any(folder.iterdir()) and not overwrite:
            remedy = "Choose another folder, or give --force (in Python, overwrite=True) to replace the case in it."
            raise CaseError(Fault("already exists, and is not empty", remedy, str(folder)))
        for file in inputs:
            if file.exists() and any((folder / name).exists() and file.samefile(folder / name) for name in names):
                raise CaseError(Fault("is an input, and would be overwritten", "Choose another folder.", str(file)))
    except (OSError, ValueError) as error:
        raise _unwritable(folder, error) from None


def write_case(folder: Path, source: Path, draft: Draft, options: ImportOptions, notes: list[str]) -> Case:
    demand = _forecast(draft, options, notes)
    texts = draft.files | {"demand.csv": _demand_table(demand, draft, options)}
    # The case file goes last, so that it never names a layer that is not there yet.
    texts["case.toml"] = _case_text(source, draft, demand, options, notes)
    try:
        folder.mkdir(parents=True, exist_ok=True)
        staging = Path(tempfile.mkdtemp(".part", ".", folder))
        try:
            for name, text in texts.items():
                (staging / name).write_bytes(text.encode())
            for name in texts:
                (staging / name).replace(folder / name)
        finally:
            shutil.rmtree(staging, ignore_errors=True)
    except (OSError, ValueError) as error:
        raise _unwritable(folder, error) from None
    return load(folder / "case.toml")


def _unwritable(folder: Path, error: Exception) -> CaseError:
    cause = getattr(error, "strerror", None) or str(error)
    return CaseError(Fault(f"cannot be written: {cause.lower()}", "Choose another folder.", str(folder)))


def _forecast(draft: Draft, options: ImportOptions, notes: list[str]) -> Ints:
    """Whole subscribers by [stage, place]."""
    limits.STAGE_CELLS.check(len(options.years) * len(draft.demand))
    with np.errstate(over="ignore"):
        factors = options.take_up * (1.0 + options.growth) ** (np.array(options.years) - options.years[0])
    limits.SUBSCRIBERS.check(factors.max() * max(draft.demand.sum(), 1e-9))
    exact = np.outer(factors, draft.demand)
    demand = round_conserving(exact)
    if not demand.any():
        remedy = "The values must be counts. Check --value and --take-up, and what is dropped."
        raise CaseError(Fault(f"the demand comes to {exact.sum(axis=1).max():.2g}, less than one subscriber", remedy))
    growth = f", and grows by {100 * options.growth:g}% a year (--growth)" if len(options.years) > 1 else ""
    places = "Cells" if draft.kind == "grid" else "Nodes"
    rounded = "" if is_whole(exact) else f" {places} are rounded to whole subscribers so that each stage's total holds."
    take_up = f"at a take-up of {100 * options.take_up:g}%"
    notes.append(f"Demand is {demand[0].sum():,} in {options.years[0]}, {take_up}{growth}.{rounded}")
    return demand


def _demand_table(demand: Ints, draft: Draft, options: ImportOptions) -> str:
    places = np.flatnonzero(demand.any(axis=0)).tolist()
    rows = [[*draft.fields(place), *counts] for place, counts in zip(places, demand[:, places].T.tolist(), strict=True)]
    return "".join(",".join(map(str, row)) + "\n" for row in [[*draft.headings, *options.years], *rows])


def _case_text(source: Path, draft: Draft, demand: Ints, options: ImportOptions, notes: list[str]) -> str:
    import jinja2
    import tomlkit

    environment = jinja2.Environment(
        loader=jinja2.PackageLoader(__package__, "."),
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        keep_trailing_newline=True,
    )
    environment.filters.update(toml=lambda value: tomlkit.item(value).as_string(), comment=_printable, tidy=_tidy)
    entries, capacities = _site_entries(draft, demand, options, notes)
    made_up = [] if entries else candidates(draft.pieces, demand, draft.area_km2)
    capacities += [Capacity(candidate.max_load, 0, candidate.at) for candidate in made_up]
    is_unsplit = draft.kind == "network" and can_be_unsplit(draft, demand, capacities, notes)
    return environment.get_template("case.toml.j2").render(
        source=_printable(source.name),
        name=_printable(source.stem.removesuffix(".osm")).strip() or "Imported",
        notes=notes,
        years=[int(year) for year in options.years],
        draft=draft,
        sites=entries,
        candidates=made_up,
        is_unsplit=is_unsplit,
        **draft.section,
    )


def _site_entries(
    draft: Draft, demand: Ints, options: ImportOptions, notes: list[str]
) -> tuple[list[list[tuple[str, Any, bool]]], list[Capacity]]:
    """For each site, its keys and values, and whether each is made up; and its capacity."""
    sites = draft.sites
    usual, years, entries = size_for_sites([site.capacity for site, _ in sites], demand), np.array(options.years), []
    room, capacities = np.zeros(len(years)), []
    for site, place in sites:
        size = max(usual, site.installed_lines) if site.capacity is None else _tidy(site.capacity)
        first = 0 if site.existing else int(np.searchsorted(years, site.earliest_year or 0))
        room[first:] += size
        capacities.append(Capacity(size, first, place))
        entry: list[tuple[str, Any, bool]] = [("name", site.name, False)]
        entry.append(("at", draft.at(place), False))
        if site.existing:
            entry += [("existing", True, False), ("installed_lines", site.installed_lines, False)]
        else:
            entry += [("offered_from", int(years[first]), False)] * bool(first)
            entry.append(
                ("fixed_cost", _tidy(FIXED_COST_PER_LINE * size if site.cost is None else site.cost), site.cost is None)
            )
        entries.append([*entry, ("max_load", size, site.capacity is None), ("cost_per_line", 85, True)])
    for stage in np.flatnonzero(room < demand.sum(axis=1))[:1] if sites else ():
        lack = f"room for {room[stage]:,.0f} in {years[stage]}, and the demand is {demand[stage].sum():,}"
        notes.append(f"The sites have {lack}, so the case has no plan. Add sites or capacity, or lower --take-up.")
    return entries, capacities


def _printable(text: str) -> str:
    return "".join(char if char.isprintable() else "?" for char in text)


def _tidy(number: float) -> float:
    return int(number) if number == int(number) else number
