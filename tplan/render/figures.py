"""Numbers as the reports and the interface write them: in full digits."""

import math


def decimals_for(total: float) -> int:
    """Cents, or more where a case's unit of money is so large that cents would hide the cost."""
    return min(15, 4 - math.floor(math.log10(total))) if 0 < total < 10 else 2


def money(value: float, total: float | None = None) -> str:
    """A sum with as many decimals as the total it belongs to."""
    return f"{value:,.{decimals_for(abs(value if total is None else total))}f}"


def change(value: float, total: float) -> str:
    return ("-" if value < 0 else "+") + money(abs(value), total)


def percent(share: float) -> str:
    """Only the whole reads as 100%, and only nothing as 0%."""
    return f"{min(max(share, 0.001), 0.999) if 0 < share < 1 else share:.1%}"


def estimate(value: float) -> float:
    """To two figures, since more would pass for precision."""
    return float(f"{value:.2g}")


def limit(value: float) -> str:
    return "none" if math.isinf(value) else f"{value:,.15g}"


def bar(share: float, width: int) -> str:
    """Any share above nothing shows, and only the whole fills it."""
    filled = min(width if share >= 1 else width - 1, max(round(share * width), 1 if share > 0 else 0))
    return "■" * filled + "·" * (width - filled)
