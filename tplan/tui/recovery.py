"""The plan that was on the screen, kept for when the interface is left without saving it."""

import hashlib
import os
from pathlib import Path
from typing import TYPE_CHECKING

from platformdirs import user_state_path

import tplan
from tplan.errors import CaseError

if TYPE_CHECKING:
    from tplan.model import Plan


def keep_plan(plan: "Plan", case_file: Path) -> Path:
    """One for each case file."""
    path = _place(case_file)
    try:
        path.parent.mkdir(0o700, parents=True, exist_ok=True)
    except OSError as error:
        raise CaseError(f"{path.parent} cannot be made: {error.strerror}") from None
    tplan.save_plan(plan, path)
    return path


def kept_plan(case_file: Path) -> Path | None:
    return path if os.path.isfile(path := _place(case_file)) else None  # noqa: PTH113 (Path's raises if not allowed)


def _place(case_file: Path) -> Path:
    name = hashlib.sha256(os.fsencode(os.path.realpath(case_file))).hexdigest()[:12]
    return user_state_path("tplan") / f"plan-{name}.json"
