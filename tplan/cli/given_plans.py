"""The plans that `solve` takes with --start and --keep. Only their decisions count, and notices say what is lost."""

import json
from pathlib import Path
from typing import Any

from tplan.cli.streams import tell
from tplan.errors import CaseError, InvalidPlan
from tplan.files.limits import PLAN_BYTES
from tplan.files.plan_file import read_design
from tplan.files.text import read_text
from tplan.model import Case, Design, evaluate


def starting_plan(path: Path, case: Case) -> Design:
    design, document = _read(path, case)
    scenario, overrides = document.get("scenario"), document.get("overrides") or {}
    missing = [f"--scenario {scenario}"] if scenario not in (None, case.source.scenario) else []
    missing += [f"--set {key}" for key in overrides if key not in case.source.overrides]
    if missing:
        tell(f"Notice: the starting plan was made with {' and '.join(missing)}, and this solve is not.")
    try:
        evaluate(case, design)
    except InvalidPlan as error:
        tell(f"Notice: the starting plan is only a hint, as it is not valid for this case: {error.faults[0]}.")
    return design


def kept_plan(path: Path, case: Case) -> Design:
    design, document = _read(path, case)
    built = [str(entry.get("name")) for entry in document["exchanges"] if entry.get("opens") is not None]
    if dropped := [name for name in built if name not in case.exchange_index]:
        tell(f"Notice: the kept plan builds {', '.join(dropped)}, which this case does not have; the rest is kept.")
    return design


def _read(path: Path, case: Case) -> tuple[Design, dict[str, Any]]:
    try:
        return read_design(path, case), json.loads(read_text(path, limit=PLAN_BYTES))
    except InvalidPlan as error:  # as such it would exit 3, which says that the case has no plan
        raise CaseError(*error.faults) from None
