"""Saving plans, and reading them back checked and costed afresh."""

import json
import math
import os
import re
import sys
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any, TypeGuard

from tplan.errors import CaseError, Fault
from tplan.files.atomic import write_atomically
from tplan.files.limits import PLAN_BYTES, collection_paused
from tplan.files.overrides import flattened
from tplan.files.plan_reader import DesignReader
from tplan.files.plan_writer import FORMAT, plan_to_json
from tplan.files.text import read_text
from tplan.model import Case, Design, Plan, evaluate
from tplan.model.limits import shortest_reach_km
from tplan.model.plan import LIMIT_KEYS, BindingLimit
from tplan.wording import closest, shown

__all__ = ["load_plan", "plan_from_json", "plan_to_json", "read_design", "save_plan"]

_KINDS: dict[str, Any] = {"exchanges": list, "assignments": list, "scenario": str | None, "overrides": dict | None}
_GAP = re.compile(r"[\s,]*")
_MOST_COUNTED = 200_000  # finding an item's line means parsing all before it again
_SHAPES = {"exchanges": "a list", "assignments": "a list", "scenario": "a name or null", "overrides": "an object"}


def save_plan(plan: Plan, path: str | os.PathLike[str]) -> None:
    """Write the plan as JSON. The file is replaced whole or not at all."""
    write_atomically(path, plan_to_json(plan))


def load_plan(path: str | os.PathLike[str], case: Case) -> Plan:
    """Read, check and cost a plan, under the scenario and overrides it records and then the case's own.

    Raises CaseError if the file is not a plan, and InvalidPlan if the plan breaks a rule.
    """
    return plan_from_json(read_text(path, limit=PLAN_BYTES), case, str(path))


def plan_from_json(text: str, case: Case, file: str | None = None) -> Plan:
    with collection_paused():
        document = _parse(text, file)
        case = _as_planned(case, document, file)
        design = DesignReader(case, partial(_located, text, file)).read(document)
        del document["assignments"]
    plan = evaluate(case, design)
    method, seed = document.get("method"), document.get("seed")
    method, seed = method if isinstance(method, str) else None, seed if type(seed) is int else None
    return replace(plan, method=method, seed=seed, lower_bound=_bound(document, plan), limits=_limits(document, plan))


def read_design(path: str | os.PathLike[str], case: Case) -> Design:
    """A plan's decisions in this case's numbering, unchecked. Exchanges that the case lacks are left out."""
    text = read_text(path, limit=PLAN_BYTES)
    with collection_paused():
        reader = DesignReader(case, partial(_located, text, str(path)), skip_strangers=True)
        return reader.read(_parse(text, str(path)))


def _parse(text: str, file: str | None) -> dict[str, Any]:
    if not text.strip():
        raise CaseError(Fault("the file is empty", "`tplan solve CASE -o PLAN` writes a plan.", file))
    try:
        document = json.loads(text)
    except json.JSONDecodeError as error:
        near = shown(text[max(0, error.pos - 25) : error.pos + 25].strip(), 70)
        problem = f"not valid JSON near {near}: {error.msg.lower()}"
        remedy = "A plan is the JSON that `tplan solve -o` writes; look for a missing or extra comma, quote or bracket."
        raise CaseError(Fault(problem, remedy, file, error.lineno)) from None
    except (RecursionError, ValueError):
        raise CaseError(Fault("the JSON is nested too deeply, or a number is too long", "Fix it.", file)) from None
    if not isinstance(document, dict):
        raise CaseError(Fault("this is not a plan", 'A plan is an object with "exchanges" and "assignments".', file))
    if (version := document.get("format", FORMAT)) != FORMAT:
        problem = f"the plan is in format {shown(version)}, and this tplan reads format {FORMAT}"
        is_newer = type(version) is int and version > FORMAT
        remedy = "Upgrade to a newer tplan." if is_newer else "Write a bare 1."
        raise CaseError(Fault(problem, remedy, file, key="format"))
    if faults := [_key_fault(document, key, file) for key in _KINDS if not isinstance(document.get(key), _KINDS[key])]:
        raise CaseError(*faults)
    return document


def _key_fault(document: dict[str, Any], key: str, file: str | None) -> Fault:
    if key in document:
        return Fault(f"{shown(document[key])} is not {_SHAPES[key]}", f"Write {_SHAPES[key]}.", file, key=key)
    typo = closest(key, document)
    remedy = f"Is {shown(typo)} meant to be it?" if typo else "A plan needs it."
    return Fault("this key is missing", remedy, file, key=key)


def _located(text: str, file: str | None, key: str, item: int, problem: str, remedy: str) -> Fault:
    line = None
    if item < _MOST_COUNTED and (opening := re.search(rf'"{key}"\s*:\s*\[\s*', text)):
        position, decoder = opening.end(), json.JSONDecoder()
        with suppress(ValueError):
            for _ in range(item):
                gap = _GAP.match(text, decoder.raw_decode(text, position)[1])
                position = gap.end() if gap else len(text)
            line = text.count("\n", 0, position) + 1
    return Fault(problem, remedy, file, line, f"{key}[{item + 1}]")


def _as_planned(case: Case, document: dict[str, Any], file: str | None) -> Case:
    """The case under the plan's scenario and overrides, except where it has been given its own."""
    source, recorded = case.source, document.get("overrides") or {}
    if not source.document or (document.get("digest") == source.digest and not (recorded or document.get("scenario"))):
        return case
    scenario = document.get("scenario") if source.scenario is None else source.scenario
    chosen = set(source.overrides)
    if source.scenario not in (None, document.get("scenario")):
        chosen |= {key for key, _, _ in flattened(source.document["scenario"][source.scenario].get("set", {}))}
    overrides = {key: value for key, value in recorded.items() if key not in chosen}
    if scenario == source.scenario and not overrides:
        return case
    from tplan.files.case_file import vary

    try:
        return vary(case, scenario, {**overrides, **source.overrides})
    except CaseError as error:
        problem = "the scenario or overrides that the plan records no longer fit the case"
        raise CaseError(Fault(problem, "Restore them in the case, or edit the plan.", file), *error.faults) from None


def _bound(document: dict[str, Any], plan: Plan) -> float | None:
    """A bound cannot be checked, so it is believed only of the very case it was proved for."""
    bound = document.get("lower_bound")
    return plan.with_bound(float(bound)).lower_bound if _is_for(document, plan.case) and _is_amount(bound) else None


def _limits(document: dict[str, Any], plan: Plan) -> tuple[BindingLimit, ...]:
    """Estimates cannot be checked either. They are of one plan, so an edit that changes its cost drops them."""
    entries, cost = document.get("limits"), document.get("cost")
    stated = cost.get("total") if isinstance(cost, dict) else None
    if not (_is_for(document, plan.case) and _is_amount(stated) and math.isclose(stated, plan.cost.total)):
        return ()
    return tuple(
        BindingLimit(entry["key"], entry.get("saving"), entry.get("year"), entry.get("name"))
        for entry in (entries if isinstance(entries, list) else ())
        if isinstance(entry, dict) and entry.get("key") in LIMIT_KEYS and _fits(entry, plan.case)
    )


def _fits(entry: dict[str, Any], case: Case) -> bool:
    key, saving, year, name = (entry.get(part) for part in ("key", "saving", "year", "name"))
    if key in ("count", "max_load"):
        return (saving is None or _is_amount(saving)) and year is None and name in tuple(case.entries)
    is_limited = (
        year in case.years and case.budget is not None
        if key == "budget"
        else year is None and shortest_reach_km(case) < math.inf
    )
    return _is_amount(saving) and name is None and is_limited


def _is_for(document: dict[str, Any], case: Case) -> bool:
    return bool(case.source.digest) and document.get("digest") == case.source.digest


def _is_amount(value: Any) -> TypeGuard[float]:
    return type(value) in (int, float) and 0 <= value <= sys.float_info.max
