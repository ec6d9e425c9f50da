"""Plan which exchanges to build, where and when, for the least present cost.

The names in `__all__` are the public interface; everything in the subpackages may change.
"""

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
    from tplan.model.case import Case
    from tplan.model.plan import Plan
    from tplan.render.exporting.exporter import export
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
]

# Imported on first use, so that `tplan --help` does not wait for numpy.
_HOMES = {
    "Case": "model.case",
    "Plan": "model.plan",
    "Progress": "engine.progress",
    "compare": "study.comparison",
    "export": "render.exporting.exporter",
    "from_dict": "files.case_file",
    "import_case": "files.importing.importer",
    "load": "files.case_file",
    "load_plan": "files.plan_file",
    "report": "render.report",
    "save_plan": "files.plan_file",
    "solve": "engine.solve",
    "sweep": "study.sweeping",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'tplan' has no attribute {name!r}")
    return getattr(import_module(f"tplan.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return list(__all__)
