"""The commented case that `tplan new` writes."""

import os
from pathlib import Path

from tplan.errors import CaseError, Fault
from tplan.files.atomic import write_atomically

_TEMPLATE = Path(__file__).with_name("starter_case")
_FILES = ("demand.csv", "case.toml")


def write_starter(folder: str | os.PathLike[str]) -> Path:
    """Write the starter case into a folder, overwriting nothing, and return its case file."""
    folder = Path(folder)
    if taken := [folder / name for name in _FILES if os.path.lexists(folder / name)]:
        raise CaseError(*(Fault("this file exists already", "Choose another folder.", str(file)) for file in taken))
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except (OSError, ValueError) as error:
        cause = (getattr(error, "strerror", None) or str(error)).lower()
        raise CaseError(Fault(f"the folder cannot be made: {cause}", "Choose another.", str(folder))) from None
    for name in _FILES:
        write_atomically(folder / name, (_TEMPLATE / f"{name}.in").read_bytes())
    return folder / "case.toml"
