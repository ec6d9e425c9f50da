"""Random numbers for compiled code: Marsaglia's xorshift, kept in an array so that each search has its own stream."""

import numpy as np

from tplan.jit import inlined
from tplan.model import Ints


def seeded(rng: np.random.Generator) -> Ints:
    return rng.integers(1, 2**63, 1, np.uint64)


@inlined
def next_uniform(stream: Ints) -> float:
    word = stream[0]
    word ^= word << np.uint64(13)
    word ^= word >> np.uint64(7)
    word ^= word << np.uint64(17)
    stream[0] = word
    return np.int64(word >> np.uint64(11)) / 2.0**53
