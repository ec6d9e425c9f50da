"""The search and the bound, without the exact route, on cases small enough to try every plan."""

from statistics import mean

import tplan
from tests.support.brute_force import optimum
from tests.support.random_cases import random_case


def test_every_case_gets_a_plan_nearly_always_the_best_and_no_bound_is_above_it(searched, tmp_path):
    excesses, tight = {}, 0
    for seed in range(1000, 1036):
        case = tplan.from_dict(random_case(seed, table=tmp_path if seed % 4 == 0 else None), tmp_path)
        if not (best := optimum(case)):
            continue
        run = searched(case, work=0.1)
        assert run.best is not None, seed
        assert run.lower_bound <= best * (1 + 1e-9) <= run.cost * (1 + 2e-9), seed
        tight += run.lower_bound > 0.9 * best
        excesses[seed] = run.cost / best - 1
    missed = {seed: excess for seed, excess in excesses.items() if excess > 1e-9}
    assert len(excesses) > 22
    assert tight > len(excesses) / 2
    # The search smooths trunk counts, and assumes that prices do not outrun the discount: see docs/methods.md.
    assert len(missed) <= 3 and mean(excesses.values()) < 0.005, missed
