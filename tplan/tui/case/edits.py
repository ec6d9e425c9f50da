"""What-if edits. They are overrides of the case, so a plan made under them records them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import count
from typing import Any

import numpy as np

from tplan.errors import CaseError
from tplan.files.overrides import EXCLUDE, parse_setting
from tplan.model import UNBUILT, Case, Design, Plan
from tplan.model.case import Source
from tplan.model.transfer import transfer
from tplan.wording import shown


@dataclass(frozen=True)
class Edit:
    description: str
    entry: str | None  # the [[exchange]] that it changes; with None, its changes are by dotted key
    changes: Mapping[str, Any] = field(default_factory=dict)  # None removes a key
    forbidden: bool = False
    place: int | None = None  # to mark on the map
    # To treat one of a pool differently, it is given an entry of its own.
    pool: str | None = None
    member: str | None = None


def move(case: Case, number: int, place: int, stage: int | None) -> Edit:
    """It must then open by the stage it is planned for, or by the last: a poor site would else be left empty."""
    exchange, changes = case.exchanges[number], _standing(case, place)
    if exchange.opens_by is None:
        changes["opens_by"] = case.years[-1 if stage is None else max(stage, exchange.offered_from)]
    return _edit(case, number, f"{exchange.name} moved to {case.geometry.describe(place)}", changes, place)


def pin(case: Case, number: int, place: int, stage: int) -> Edit:
    description = f"{case.exchanges[number].name} pinned at {case.geometry.describe(place)} in {case.years[stage]}"
    return _edit(case, number, description, _standing(case, place) | _opening(case.years[stage]), place)


def date(case: Case, number: int, year: int | None, place: int | None) -> Edit:
    """With no year, it may open at any time or never."""
    when = "in any year" if year is None else f"in {year}"
    return _edit(case, number, f"{case.exchanges[number].name} opens {when}", _opening(year), place)


def forbid(case: Case, number: int, plan: Plan | None, place: int | None) -> Edit:
    """Another of a pool would only take its place, so the pool is cut to one fewer than the plan builds."""
    exchange = case.exchanges[number]
    if exchange.pool is None:
        return Edit(f"{exchange.name} forbidden", exchange.name, forbidden=True, place=place)
    offered = sum(other.pool == exchange.pool for other in case.exchanges)
    built = sum(plan.case.exchanges[other].pool == exchange.pool for other in plan.design.built) if plan else 0
    if most := min(built or offered, offered) - 1:
        return Edit(f"at most {most} of the pool {exchange.pool}", exchange.pool, {"count": most}, place=place)
    return Edit(f"the pool {exchange.pool} forbidden", exchange.pool, forbidden=True, place=place)


def setting(text: str) -> Edit:
    """From KEY=VALUE, as `--set` takes it."""
    key, value = parse_setting(text)
    return Edit(f"{key} = {shown(value, 200)}", None, {key: value})


def _standing(case: Case, place: int) -> dict[str, Any]:
    label = case.geometry.label(place)
    return {"at": label if isinstance(label, str) else list(label), "area": None}


def _opening(year: int | None) -> dict[str, Any]:
    return {"offered_from": year, "opens_by": year}


def _edit(case: Case, number: int, description: str, changes: dict[str, Any], place: int | None) -> Edit:
    exchange = case.exchanges[number]
    if exchange.pool is None or sum(other.pool == exchange.pool for other in case.exchanges) == 1:
        return Edit(description, exchange.pool or exchange.name, changes, place=place)
    names = (exchange.name + chr(ord("a") + turn % 26) * (turn // 26 + 1) for turn in count())
    name = next(name for name in names if name not in case.exchange_index)
    return Edit(f"{description}, as {name}", name, changes, place=place, pool=exchange.pool, member=exchange.name)


def edited(base: Case, edits: Sequence[Edit]) -> Case:
    from tplan.files.case_file import vary

    return vary(base, base.source.scenario, _overrides(base, edits)) if edits else base


def _overrides(base: Case, edits: Sequence[Edit]) -> dict[str, Any]:
    settings = dict(base.source.overrides)
    for edit in edits:
        if edit.forbidden:
            changes: Mapping[str, Any] = {EXCLUDE: edit.entry}
        elif edit.entry is None:
            changes = edit.changes
        elif edit.pool or '"' in edit.entry:  # no dotted key can add an entry, or spell a name with a quotation mark
            changes = {"exchange": _entries(replace(base.source, overrides=settings), edit.entry, edit)}
        else:
            name = edit.entry if edit.entry.isalnum() else f'"{edit.entry}"'
            changes = {f"exchange.{name}.{key}": value for key, value in edit.changes.items()}
        for key, value in changes.items():
            if key == EXCLUDE:
                value = [*_listed(settings.get(key, [])), *_listed(value)]
            # It comes last, and takes the place of what was set inside it.
            settings = {old: item for old, item in settings.items() if not f"{old}.".startswith((f"{key}.", f"{key}["))}
            settings[key] = value
    return settings


def _listed(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [value]


def _entries(source: Source, name: str, edit: Edit) -> list[dict[str, Any]]:
    from tplan.files.case_writer import changed_document

    entries = {str(entry["name"]).strip(): dict(entry) for entry in changed_document(source)[0]["exchange"]}
    if (needed := edit.pool or name) not in entries or (edit.pool and "count" not in entries[needed]):
        raise CaseError(f"The case no longer has {needed}.")
    if edit.pool:
        entries[edit.pool]["count"] -= 1
        entries[name] = entries[edit.pool] | {"name": name, "count": None}
    entries[name] |= edit.changes
    return [{key: value for key, value in entry.items() if value is not None} for entry in entries.values()]


def starting_design(plan: Plan, case: Case, edits: Sequence[Edit]) -> Design:
    """The plan with its sites and dates bent to the edits, so that a solve changes little else."""
    design = transfer(plan.design, _renamed(plan, case, edits), case)
    sites, opens = design.sites.copy(), design.opens.copy()
    for number, exchange in enumerate(case.exchanges):
        if opens[number] != UNBUILT or exchange.opens_by is not None:
            last = case.stages - 1 if exchange.opens_by is None else exchange.opens_by
            opens[number] = last if opens[number] == UNBUILT else np.clip(opens[number], exchange.offered_from, last)
            if not exchange.may_stand_at(sites[number]):
                sites[number] = exchange.area[0] if exchange.at is None else exchange.at
    return Design(sites, opens, design.homing)


def _renamed(plan: Plan, case: Case, edits: Sequence[Edit]) -> Case:
    """The plan's case, its pools' members named as in `case`: those taken out by their new names, the built first."""
    known = plan.case.exchange_index
    taken = {edit.member: edit.entry for edit in edits if edit.member and edit.entry not in known}
    exchanges = list(plan.case.exchanges)
    spare: dict[str, list[str]] = {one.pool: [] for one in exchanges if one.pool}
    for one in reversed(case.exchanges):
        spare.get(one.pool or "", []).append(one.name)
    for number in np.argsort(plan.design.opens == UNBUILT, kind="stable").tolist():
        if (one := exchanges[number]).pool:
            name = taken.get(one.name) or (spare[one.pool].pop() if spare[one.pool] else "")
            exchanges[number] = replace(one, name=name)
    return replace(plan.case, exchanges=tuple(exchanges))


def pooled_again(plan: Plan, edits: Sequence[Edit]) -> Plan:
    """For comparing: an exchange taken out of its pool counts as moved, not as one dropped and another added."""
    pools = {edit.entry: edit.pool for edit in edits if edit.pool}
    if not pools:
        return plan
    exchanges = tuple(replace(one, pool=pools.get(one.name, one.pool)) for one in plan.case.exchanges)
    return replace(plan, case=replace(plan.case, exchanges=exchanges))
