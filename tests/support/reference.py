"""Reference cases, public data and an independent referee, which are kept outside the repository."""

import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

REFERENCE = Path(os.environ.get("TPLAN_REFERENCE", Path(__file__).parents[3] / "shared"))

needs_reference = pytest.mark.skipif(
    not (REFERENCE / "referee.py").exists(),
    reason="the reference folder (cases, data and referee) is absent; name it in TPLAN_REFERENCE",
)


def referee(case_file, plan_file):
    """The referee's own costing of a plan, which it must accept."""
    command = [sys.executable, REFERENCE / "referee.py", case_file, plan_file]
    result = subprocess.run(command, capture_output=True, text=True, check=False)
    assert result.returncode == 0, result.stderr
    return json.loads(result.stdout)
