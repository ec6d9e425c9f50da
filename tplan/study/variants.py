"""The case under each combination of a sweep's values."""

import hashlib
import json
import math
import pickle
import re
import zlib
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import product
from typing import Any

from tplan.errors import CaseError, Fault
from tplan.files import case_file
from tplan.model import Case
from tplan.study.runs import written

SCENARIO = "scenario"
NO_SCENARIO = "(base)"
MOST_RUNS = 10_000


@dataclass(frozen=True)
class Variant:
    values: dict[str, Any]
    name: str  # for its plan's file: readable, and the same whatever else is swept
    packed: bytes = b""  # the whole case, small to hold and to send, and safe from edits during the sweep
    digest: str = ""
    offers: tuple[str, ...] = ()
    faults: tuple[Fault, ...] = ()  # why it cannot be read
    roll_out_keys: tuple[str, ...] = ()  # as in `Case`


def unpack(packed: bytes) -> Case:
    return pickle.loads(zlib.decompress(packed))


def fingerprint(*parts: object) -> str:
    return hashlib.sha256(json.dumps(_plain(parts), sort_keys=True).encode()).hexdigest()[:32]


def combinations(case: Case, vary: Mapping[str, Iterable[Any]], scenarios: bool) -> list[dict[str, Any]]:
    """Every combination of the values, the last key changing fastest."""
    axes = {SCENARIO: _scenarios(case)} if scenarios else {}
    for key, values in vary.items():
        if key == SCENARIO:
            raise CaseError(Fault("scenarios are not varied by key", "Use --scenarios, or scenarios=True.", key=key))
        listed = [] if isinstance(values, str | Mapping) or not isinstance(values, Iterable) else _plain(list(values))
        if not listed:
            raise CaseError(Fault(f"{values!r} gives nothing to try", "Give a list of values.", key=key))
        axes[key] = list({json.dumps(value): value for value in listed}.values())
    if not axes:
        raise CaseError("There is nothing to sweep. Give --vary KEY=V1,V2 or --scenarios.")
    if (count := math.prod(map(len, axes.values()))) > MOST_RUNS:
        raise CaseError(f"These values make {count:,} runs, and the limit is {MOST_RUNS:,}. Vary fewer.")
    return [dict(zip(axes, values, strict=True)) for values in product(*axes.values())]


def read_variants(case: Case, settings: Sequence[dict[str, Any]]) -> Iterator[Variant]:
    for values in settings:
        changed = dict(values)
        scenario = changed.pop(SCENARIO, case.source.scenario)
        scenario = None if scenario == NO_SCENARIO else scenario
        # Varied keys come last, so that they win over a table or list set as a whole.
        overrides = {key: value for key, value in case.source.overrides.items() if key not in changed} | changed
        name = _name(values, fingerprint(scenario, overrides))
        try:
            variant = case_file.vary(case, scenario, overrides)
        except CaseError as error:
            yield Variant(values, name, faults=error.faults)
        else:
            offers = tuple(dict.fromkeys(e.entry for e in variant.exchanges if not e.existing))
            packed = zlib.compress(pickle.dumps(variant), 1)
            yield Variant(values, name, packed, variant.source.digest, offers, roll_out_keys=variant.roll_out_keys)


def _scenarios(case: Case) -> list[str]:
    if case.source.scenario is not None:
        raise CaseError("Give --scenario for one scenario or --scenarios for them all, not both.")
    if not case.source.scenarios:
        raise CaseError("The case has no scenarios to sweep. Add a [scenario.NAME] table, or use --vary.")
    return [NO_SCENARIO, *case.source.scenarios]


def _name(values: Mapping[str, Any], unique: str) -> str:
    words = [f"{key.rpartition('.')[2]}={written(values[key])}" for key in sorted(values)]
    return f"{re.sub(r'[^A-Za-z0-9.=_]+', '_', '_'.join(words))[:80].strip('._')}-{unique[:8]}"


def _plain(value: Any) -> Any:
    """As JSON would hold it, so that numpy's numbers and arrays will do."""

    def simpler(item: Any) -> Any:
        if isinstance(item, Mapping):
            return dict(item)
        return item.tolist() if hasattr(item, "tolist") else str(item)

    return json.loads(json.dumps(value, default=simpler))
