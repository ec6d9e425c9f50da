"""How to solve. Light enough for the commands to import before they need numpy."""

import math
import os
import re
from collections.abc import Iterable
from dataclasses import dataclass
from numbers import Integral, Real

from tplan.errors import CaseError, Fault

METHODS = ("auto", "thesis")
DEFAULT_GAP = 0.001
MOST_DEFAULT_THREADS = 8  # each worker holds arcs of its own, so more must be asked for


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def seconds_in(text: str) -> float:
    """From a plain number, or from parts such as 90s, 2m or 1h30m. Raises ValueError."""
    if parts := re.fullmatch(
        r"(?:([\d.]+) *h *)?(?:([\d.]+) *m(?:in)? *)?(?:([\d.]+) *s)?", text.strip().lower() or "?"
    ):
        return sum(float(part or 0) * unit for part, unit in zip(parts.groups(), (3600, 60, 1), strict=True))
    return float(text)


def share_in(text: str) -> float:
    """From a plain number, or a percentage such as 1%. Raises ValueError."""
    return float(text.strip()[:-1]) / 100 if text.strip().endswith("%") else float(text)


def check_method(method: str, roll_out_keys: Iterable[str]) -> None:
    if method == "thesis" and (keys := list(dict.fromkeys(roll_out_keys))):
        remedy = "Use the default method, auto, or take the key out."
        raise CaseError(*(Fault("the 1981 method has no such rule", remedy, key=key) for key in keys))


@dataclass(frozen=True)
class Options:
    method: str = "auto"
    time_limit: float | None = None
    gap: float = DEFAULT_GAP
    seed: int = 0
    threads: int | None = None  # the most cores to use; default: as many as the method can
    group_km: float | None = None  # the thesis's greatest group distance; default: chosen by size
    phased: bool | None = None  # the thesis's phased timing; default: chosen by size

    def __post_init__(self) -> None:
        limit, threads = self.time_limit, self.threads
        checks = {
            "method": (self.method in METHODS, f"one of {', '.join(METHODS)}"),
            "time_limit": (limit is None or (_finite(limit) and limit > 0), "a number of seconds above 0"),
            "gap": (_finite(self.gap) and 0 <= self.gap <= 1, "a share from 0 to 1, such as 0.01 for 1%"),
            "seed": (isinstance(self.seed, Integral) and self.seed >= 0, "a whole number from 0"),
            "threads": (threads is None or (isinstance(threads, Integral) and threads > 0), "a whole number from 1"),
            "group_km": (self.group_km is None or (_finite(self.group_km) and self.group_km >= 0), "0 km or more"),
        }
        invalid = {key: wanted for key, (valid, wanted) in checks.items() if not valid}
        faults = [Fault(f"invalid value {getattr(self, key)!r}", f"Give {invalid[key]}.", key=key) for key in invalid]
        if faults:
            raise CaseError(*faults)


def _finite(value: object) -> bool:
    return isinstance(value, Real) and math.isfinite(value)
