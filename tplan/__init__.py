"""Plan which exchanges to build, where and when, for the least present cost.

The names in `__all__` are the public interface; everything in the subpackages may change.
"""

import logging
from importlib import import_module
from typing import TYPE_CHECKING, Any

from tplan.errors import CaseError, Infeasible, InvalidPlan, NoPlanFound, TplanError
from tplan.version import __version__

if TYPE_CHECKING:
    from tplan.engine.progress import Progress
    from tplan.engine.solve import solve
    from tplan.files.case_file import from_dict, load
    from tplan.files.importing.importer import import_case
    from tplan.files.plan_file import load_plan, save_plan
    from tplan.model import Case, Plan
    from tplan.render.exporting.exporter import export
    from tplan.render.exporting.tables import table
    from tplan.render.report import report
    from tplan.study.comparison import compare
    from tplan.study.sweeping import sweep

__all__ = [
    "Case",
    "CaseError",
    "Infeasible",
    "InvalidPlan",
    "NoPlanFound",
    "Plan",
    "Progress",
    "TplanError",
    "__version__",
    "compare",
    "export",
    "from_dict",
    "import_case",
    "load",
    "load_plan",
    "report",
    "save_plan",
    "solve",
    "sweep",
    "table",
]

logging.getLogger(__name__).addHandler(logging.NullHandler())

# Imported on first use, so that `tplan --help` does not wait for numpy.
_HOMES = {
    "model": ("Case", "Plan"),
    "engine.progress": ("Progress",),
    "engine.solve": ("solve",),
    "files.case_file": ("from_dict", "load"),
    "files.importing.importer": ("import_case",),
    "files.plan_file": ("load_plan", "save_plan"),
    "render.exporting.exporter": ("export",),
    "render.exporting.tables": ("table",),
    "render.report": ("report",),
    "study.comparison": ("compare",),
    "study.sweeping": ("sweep",),
}


def __getattr__(name: str) -> Any:
    for home in (home for home, names in _HOMES.items() if name in names):
        return getattr(import_module(f"tplan.{home}"), name)
    raise AttributeError(f"module 'tplan' has no attribute {name!r}")


def __dir__() -> list[str]:
    return list(__all__)
