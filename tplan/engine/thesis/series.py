"""Appendix II: Jagerman's series for Erlang's formula, solved by Newton's method for a fractional trunk count."""

import math

from scipy.special import erfcx

MOST_STEPS = 100


def inverse_loss(trunks: float, erlangs: float) -> float:
    """1/E(n, a) ≈ a0(c)·√n + a1(c) + a2(c)/√n, with c = (a − n)/√n."""
    root = math.sqrt(trunks)
    c = (erlangs - trunks) / root
    a0 = math.sqrt(math.pi / 2) * float(erfcx(c / math.sqrt(2)))
    a1 = 2 / 3 + c**2 / 3 - c**3 / 3 * a0
    a2 = -(c**5) / 18 - 7 * c**3 / 36 + c / 12 + (c**6 / 18 + c**4 / 4 + 1 / 12) * a0
    return a0 * root + a1 + a2 / root


def fractional_trunks(erlangs: float, grade: float) -> float:
    """The count at which the series gives the grade of service. The series is for many trunks, and rough for few."""
    if erlangs <= 0:
        return 0.0

    def excess(trunks: float) -> float:
        return math.log(inverse_loss(trunks, erlangs) * grade)

    trunks = erlangs + 2 * math.sqrt(erlangs) + 1
    for _ in range(MOST_STEPS):
        nudge = 1e-5 * math.sqrt(trunks)
        step = excess(trunks) * nudge / (excess(trunks + nudge) - excess(trunks))
        # Short steps keep the count positive and the series within floating point.
        longest = min(trunks / 2, math.sqrt(trunks))
        trunks -= max(-longest, min(longest, step))
        if abs(step) < 1e-9 * trunks:
            break
    return trunks
