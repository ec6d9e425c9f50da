"""The libraries of the `gis` extra, which not every installation has."""

from importlib import import_module
from importlib.util import find_spec
from typing import Any

from tplan.errors import CaseError, Fault

LIBRARIES = "osmium pyogrio pyproj rasterio shapely"


def is_installed(library: str) -> bool:
    try:
        return find_spec(library) is not None
    except ImportError:
        return False


def require(library: str, purpose: str) -> Any:
    """The library, or an error that says what to install."""
    try:
        return import_module(library)
    except ImportError:
        remedy = f"Install it with: pip install '.[gis]' in tplan's folder, or: pip install {LIBRARIES}"
        raise CaseError(Fault(f"{purpose} needs {library}, from tplan's gis extra (tplan[gis])", remedy)) from None
