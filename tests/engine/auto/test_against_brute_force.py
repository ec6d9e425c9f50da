"""The search and the bound on cases small enough to try every plan."""

from statistics import mean

import tplan
from tests.support.brute_force import optimum
from tests.support.random_cases import random_case


def test_the_bound_is_never_above_the_optimum_and_the_plans_are_near_it(searched, tmp_path):
    excesses, tight = [], 0
    for seed in range(1000, 1050):
        case = tplan.from_dict(random_case(seed, table=tmp_path if seed % 4 == 0 else None), tmp_path)
        if not (best := optimum(case)):
            continue
        run = searched(case, work=0.1)
        assert run.lower_bound <= best * (1 + 1e-9), seed
        assert run.cost >= best * (1 - 1e-9), seed
        tight += run.lower_bound > 0.9 * best
        excesses.append(min(run.cost / best - 1, 1))
    assert len(excesses) > 25
    assert tight > len(excesses) / 3
    assert sum(excess < 1e-9 for excess in excesses) > 0.7 * len(excesses)
    assert mean(excesses) < 0.06
