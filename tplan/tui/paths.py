"""Where files lie, as the user thinks of it."""

from pathlib import Path

from tplan.files.bundled import bundled_cases


def short_path(path: Path) -> str:
    """From the current folder, if it lies within."""
    return str(path.relative_to(Path.cwd()) if path.is_relative_to(Path.cwd()) else path)


def is_bundled(case_file: Path) -> bool:
    """Unless it lies under the current folder, as in a clone of the project."""
    inside = case_file.absolute().is_relative_to(Path.cwd() / "cases") or case_file.absolute().parent == Path.cwd()
    return not inside and case_file.resolve() in bundled_cases().values()
