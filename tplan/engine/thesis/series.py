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


def series_holds(erlangs: float, grade: float) -> bool:
    """It is a series for many trunks and a load near their number, and goes astray far from that."""
    return 5 <= erlangs <= 10_000 and 0.001 <= grade <= 0.05


def fractional_trunks(erlangs: float, grade: float) -> float:
    """The count at which the series gives the grade of service."""
    if erlangs <= 0:
        return 0.0

    def excess(trunks: float) -> float:
        return math.log(inverse_loss(trunks, erlangs) * grade)

    trunks = erlangs + 2 * math.sqrt(erlangs) + 1
    for _ in range(MOST_STEPS):
        delta = 1e-5 * math.sqrt(trunks)
        step = excess(trunks) * delta / (excess(trunks + delta) - excess(trunks))
        # Short steps keep the count positive and the series within floating point.
        trunks -= max(-math.sqrt(trunks), min(trunks / 2, step))
        if abs(step) < 1e-9 * trunks:
            break
    return trunks
