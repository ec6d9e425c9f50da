"""The cases that come with tplan, the starter among them, and finding a case by its file, folder or name."""

import os
from pathlib import Path

from tplan.errors import CaseError, Fault
from tplan.files.atomic import write_atomically
from tplan.wording import did_you_mean, listing

CASE_FILE = "case.toml"
_STARTER = Path(__file__).with_name("starter_case")
_STARTER_FILES = ("demand.csv", "case.toml")


def bundled_cases() -> dict[str, Path]:
    """The case file of each bundled case, by name."""
    package = Path(__file__).resolve().parents[1]
    folder = package / "cases" if (package / "cases").is_dir() else package.parent / "cases"
    return {file.parent.name: file for file in sorted(folder.glob(f"*/{CASE_FILE}"))}


def find_case(name_or_path: str | os.PathLike[str]) -> Path:
    """The case file meant. The user's own files come before a bundled case of the same name."""
    path, name = Path(name_or_path), os.fspath(name_or_path)
    # Unlike Path's, these tests answer False for a name that is too long or out of bounds.
    is_folder, exists = os.path.isdir, os.path.exists
    if is_folder(path) and exists(path / CASE_FILE):
        return path / CASE_FILE
    if exists(path) and not is_folder(path):
        return path
    bundled = bundled_cases()
    if name.lower() in bundled:
        return bundled[name.lower()]
    if is_folder(path):
        others = [str(file) for file in sorted(path.glob("*.toml"))]
        remedy = f"Name one of its files: {listing(others)}." if others else "`tplan new FOLDER` writes one."
        raise CaseError(Fault(f"this folder holds no {CASE_FILE}", remedy, file=name))
    nearby = [str(file) for file in path.parent.glob("*.toml")] if is_folder(path.parent) else []
    remedy = did_you_mean(name, [*bundled, *nearby]) or f"The bundled cases are {listing(bundled)}."
    raise CaseError(Fault("there is no such file, folder or bundled case", remedy, file=name))


def write_starter(folder: str | os.PathLike[str]) -> Path:
    """Write the starter case into a folder, overwriting nothing, and return its case file."""
    folder = Path(folder)
    if taken := [folder / name for name in _STARTER_FILES if os.path.lexists(folder / name)]:
        raise CaseError(*(Fault("this file exists already", "Choose another folder.", str(file)) for file in taken))
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except (OSError, ValueError) as error:
        cause = (getattr(error, "strerror", None) or str(error)).lower()
        raise CaseError(Fault(f"the folder cannot be made: {cause}", "Choose another.", str(folder))) from None
    for name in _STARTER_FILES:
        write_atomically(folder / name, (_STARTER / f"{name}.in").read_bytes())
    return folder / "case.toml"
