"""Whatever they are given, the readers return a result or raise tplan's own errors."""

import copy
import datetime
import json
import random
import tomllib

import numpy as np
import pytest

import tplan
from tplan.files.plan_file import plan_from_json, plan_to_json
from tplan.render.case_summary import case_summary

pytestmark = pytest.mark.filterwarnings("error")

TRIALS = 250
NUMBERS = [0, 1, -1, 2, 7, 0.5, 1990, 1e-320, 1e29, 1e308, 2_000_000_000, 10**400, float("nan"), float("inf"), True]
WORDS = ["", " ", "B", "R", "North", "anywhere", "demand.csv", "land.asc", ".", "\0", "{x}", "²", "1.0", "0+\n+"]
SHAPES = [None, [], {}, [[]], [1, 2], [[1, 2]], [{}], [None], ["a", 1], {"map": "1"}, {"file": 3}, {"1": {"1": 1}}]
FROM_PYTHON = [datetime.date(2030, 1, 1), b"x", {1}, np.ones((4, 6)), np.ones(3), np.zeros((0, 2)), np.array(1), 1j]
PIECES = [*"\"',;\t\n\r .-+#=[]{}\\\0\x1a\f09²٣é", "\ufeff", "sep=", "nan", "1e999", "9" * 30, "001 ", "```", "Total"]


def slots(node):
    """Every container in a document, with each of its keys."""
    for key in node if isinstance(node, dict) else range(len(node)) if isinstance(node, list) else ():
        yield node, key
        yield from slots(node[key])


def mutated(document, chance, values):
    document = copy.deepcopy(document)
    for _ in range(chance.choice([1, 1, 2, 3])):
        places = list(slots(document))
        (node, key), (other, other_key) = chance.choice(places), chance.choice(places)
        match chance.randrange(6):
            case 0:
                del node[key]
            case 1 if isinstance(node, dict):
                node[str(other_key)] = copy.deepcopy(other[other_key])
            case 2:
                node[key] = copy.deepcopy(other[other_key])
            case _:
                node[key] = copy.deepcopy(chance.choice(values))
    return document


def damaged(data, chance):
    for _ in range(chance.choice([1, 1, 2, 5])):
        start = chance.randrange(len(data) + 1)
        piece = chance.choice(
            [chance.choice(PIECES).encode()] * 3 + [b"", chance.randbytes(2), data[start // 2 : start]]
        )
        data = data[:start] + piece + data[start + chance.choice([0, 0, 1, 1, 4, 40]) :]
    return data


def outcomes(attempt, errors=tplan.CaseError):
    """Whether each seeded attempt was accepted. Any other error fails the test, and names its seed."""
    accepted = set()
    for seed in range(TRIALS):
        try:
            attempt(random.Random(seed))
            accepted.add(True)
        except errors as error:
            assert str(error)
            accepted.add(False)
        except Exception as error:
            error.add_note(f"seed {seed}")
            raise
    return accepted


def check_sound(case):
    assert case.demand.shape == (case.stages, case.geometry.size)
    assert case.demand.min() >= 0
    assert np.isfinite(case.discount).all()
    assert all(len(exchange.area) for exchange in case.exchanges)
    case_summary(case)


@pytest.mark.parametrize("name", ["grid/case.toml", "grid/layers.toml", "table/case.toml"])
def test_any_document(samples, name):
    document = tomllib.loads((samples / name).read_text("utf-8"))

    def attempt(chance):
        changed = mutated(document, chance, NUMBERS + WORDS + SHAPES + FROM_PYTHON)
        scenario = chance.choice([None, *document.get("scenario", ())])
        check_sound(tplan.from_dict(changed, (samples / name).parent, scenario))

    assert outcomes(attempt) == {True, False}


def test_any_override(samples):
    document = tomllib.loads((samples / "grid/case.toml").read_text("utf-8"))
    words = sorted({str(key) for _, key in slots(document)} | set(WORDS))
    starts = [*document, "exchange.B", "exchange.R", "exchange.B.area", "trunks.cables.1", "exclude"]

    def attempt(chance):
        key = ".".join([chance.choice(starts), *chance.sample(words, chance.choice([0, 1, 1, 2]))])
        overrides = {key: chance.choice(NUMBERS + WORDS + SHAPES + FROM_PYTHON)}
        check_sound(tplan.load(samples / "grid", overrides=overrides))

    assert outcomes(attempt) == {True, False}


@pytest.mark.parametrize("kind", ["grid", "table"])
def test_any_damage_to_a_file(request, kind):
    sample = request.getfixturevalue(kind)
    files = {file.name: file.read_bytes() for file in sample.load().source.files}

    def attempt(chance):
        name = chance.choice(sorted(files))
        try:
            check_sound(sample.write(name, damaged(files[name], chance)).load())
        finally:
            sample.write(name, files[name])

    assert outcomes(attempt) == {True, False}


@pytest.mark.parametrize("name", ["grid/boom-plan.json", "table/plan.json"])
def test_any_plan(samples, name):
    case, data = tplan.load((samples / name).parent), (samples / name).read_bytes()
    document = json.loads(data)
    del document["stages"], document["trunks"]

    def attempt(chance):
        edited = json.dumps(mutated(document, chance, NUMBERS + WORDS + SHAPES))
        plan = plan_from_json(edited if chance.random() < 0.8 else damaged(data, chance).decode(errors="replace"), case)
        assert json.loads(plan_to_json(plan))["cost"]["total"] > 0

    assert outcomes(attempt, (tplan.CaseError, tplan.InvalidPlan)) == {True, False}
