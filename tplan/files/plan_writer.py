"""A plan as JSON, laid out to be read and edited: one exchange, route or assignment a line."""

import json
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from tplan.model import Cost, Plan, parts_of
from tplan.version import __version__

FORMAT = 1


def plan_to_json(plan: Plan) -> str:
    case = plan.case
    facts = {
        "format": FORMAT,
        "version": __version__,
        "case": case.name,
        "digest": case.source.digest,
        "scenario": case.source.scenario,
        "overrides": dict(case.source.overrides),
        "method": plan.method,
        "seed": plan.seed,
        "status": plan.status,
        "currency": case.currency,
        "cost": _parts(plan, plan.cost),
        "lower_bound": plan.lower_bound,
        "gap": plan.gap,
    }
    lists = {
        "stages": map(_json, _stages(plan)),
        **({"limits": (_json(vars(limit)) for limit in plan.limits)} if plan.limits else {}),
        "exchanges": (_json(vars(exchange)) for exchange in plan.exchanges),
        "trunks": _trunks(plan),
        "assignments": _assignments(plan),
    }
    entries = [f'  "{key}": {_json(value)}' for key, value in facts.items()]
    entries += [f'  "{key}": {_one_a_line(items)}' for key, items in lists.items()]
    return "{\n" + ",\n".join(entries) + "\n}\n"


def _json(value: Any) -> str:
    # Escaping all but ASCII keeps the file the same under any locale, and control characters off terminals.
    return json.dumps(value, default=lambda array: array.tolist()).replace("\x7f", "\\u007f")


def _one_a_line(items: Iterable[str]) -> str:
    body = ",\n    ".join(items)
    return f"[\n    {body}\n  ]" if body else "[]"


def _parts(plan: Plan, cost: Cost) -> dict[str, float]:
    return {part: getattr(cost, part) for part in (*parts_of(plan.case), "total")}


def _stages(plan: Plan) -> Iterator[dict[str, Any]]:
    case = plan.case
    for stage, (year, loads, cost) in enumerate(zip(case.years, plan.loads, plan.stage_costs, strict=True)):
        facts = {"year": year, "subscribers": int(loads.sum()), "cost": _parts(plan, cost)}
        if case.unserved_cost is not None:
            facts["unserved"] = int(plan.unserved[stage].sum())
        if case.budget is not None:
            facts |= {"spending": plan.spending[stage], "budget": case.budget[stage]}
        yield facts


def _trunks(plan: Plan) -> Iterator[str]:
    if (routes := plan.routes) is None:
        return
    names = [_json(plan.case.exchanges[number].name) for number in routes.exchanges]
    origins, targets = np.nonzero(routes.installed[-1])
    erlangs, installed = routes.erlangs[:, origins, targets].T.round(4), routes.installed[:, origins, targets].T
    for origin, target, load, count in zip(origins, targets, erlangs.tolist(), installed.tolist(), strict=True):
        yield f'{{"from": {names[origin]}, "to": {names[target]}, "erlangs": {load}, "installed": {count}}}'


def _assignments(plan: Plan) -> Iterator[str]:
    """A stage at a time, by place."""
    case, homing = plan.case, plan.design.homing
    order = np.lexsort((homing.exchange, homing.place))
    names = [_json(exchange.name) for exchange in case.exchanges]
    labels = map(case.geometry.label, homing.place[order].tolist())
    places = [_json(label) if isinstance(label, str) else f"{label[0]}, {label[1]}" for label in labels]
    links = [f"{place}, {names[number]}" for place, number in zip(places, homing.exchange[order].tolist(), strict=True)]
    for year, counts in zip(case.years, homing.subscribers[:, order], strict=True):
        if lines := [f"[{year}, {link}, {count}]" for link, count in zip(links, counts.tolist(), strict=True) if count]:
            yield ",\n    ".join(lines)
