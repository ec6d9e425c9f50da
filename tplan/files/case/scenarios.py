"""Applying a scenario, and then overrides, to the document being read."""

from itertools import islice
from typing import Any

from tplan.errors import CaseError
from tplan.files.case.document import without_nones
from tplan.files.case.reading import Reading
from tplan.files.case.validation import validate
from tplan.files.overrides import EXCLUDE, flattened, overridden
from tplan.files.toml_lines import Key
from tplan.wording import choose_from, shown

Exclusions = list[tuple[str, Key]]  # each name, and where it was given
_MOST_TRIED = 50


def apply_changes(reading: Reading, scenario: str | None, overrides: dict[str, Any]) -> Exclusions:
    excluded: Exclusions = []
    if scenario is not None:
        table = _scenario(reading, scenario)
        key: Key = ("scenario", scenario)
        if isinstance(table.get(EXCLUDE), list):
            excluded += [(str(name), (*key, EXCLUDE)) for name in table[EXCLUDE]]
        if isinstance(table.get("set"), dict):
            excluded += _apply(reading, table["set"], (*key, "set"))
    return excluded + _apply(reading, overrides, None)


def warn_of_broken_scenarios(reading: Reading, document: dict[str, Any]) -> None:
    """A mistyped key in a scenario should not wait for the day the scenario is run."""
    for name in islice(document.get("scenario", {}), _MOST_TRIED):
        trial = Reading(document, reading.folder, reading.file, reading.text)
        apply_changes(trial, name, {})
        validate(trial)
        reading.notices += [f"Scenario {name} cannot be run. {fault}" for fault in trial.faults[:1]]


def _scenario(reading: Reading, name: str) -> dict[str, Any]:
    tables = reading.document.get("scenario")
    tables = tables if isinstance(tables, dict) else {}
    if name not in tables:
        remedy = choose_from(name, tables, "scenarios") if tables else f"Add [scenario.{name}] to the case."
        reading.report(("scenario",), f"the case has no scenario {shown(name)}", remedy)
    return tables[name] if isinstance(tables.get(name), dict) else {}


def _apply(reading: Reading, settings: dict[str, Any], origin: Key | None) -> Exclusions:
    excluded: Exclusions = []
    for key, value, path in flattened(settings):
        where = None if origin is None else (*origin, *path)
        if key == EXCLUDE:
            reading.set_at[(EXCLUDE,)] = where
            excluded += [(str(name), (EXCLUDE,)) for name in (value if isinstance(value, list) else [value])]
            continue
        try:
            reading.document, changed = overridden(reading.document, key, without_nones(value))
            reading.set_at[changed] = where
        except CaseError as error:
            reading.set_at[(key,)] = where
            reading.report((key,), error.faults[0].problem, error.faults[0].remedy)
    return excluded
