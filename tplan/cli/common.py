"""Arguments that several commands share."""

from collections.abc import Callable, Iterable, Sequence
from functools import partial, wraps
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

import click

from tplan.cli import completion
from tplan.cli.streams import tell
from tplan.errors import CaseError, Fault

if TYPE_CHECKING:
    from tplan.model import Case

Command = TypeVar("Command", bound=Callable[..., Any])
OpenCase = Callable[[], "Case"]

# Whether a file can be read or written is left to the code that can say what to do about it.
PATH = click.Path(path_type=Path, readable=False)


def override_options(command: Command) -> Command:
    """Adds the parameters `scenario` and `settings`."""
    help_text = "Override a key of the case; may be repeated."
    command = click.option("--set", "settings", metavar="KEY=VALUE", multiple=True, help=help_text)(command)
    return click.option(
        "--scenario", metavar="NAME", shell_complete=completion.scenarios, help="Apply one of the case's scenarios."
    )(command)


def case_options(command: Callable[..., Any]) -> Callable[..., Any]:
    """Adds CASE and its overrides, as the one parameter `open_case`."""

    @wraps(command)
    def with_case(*args: Any, case_name: str, scenario: str | None, settings: Sequence[str], **others: Any) -> Any:
        return command(*args, open_case=partial(_open_case, case_name, scenario, settings), **others)

    return click.argument("case_name", metavar="CASE", shell_complete=completion.cases)(override_options(with_case))


def parse_settings(settings: Iterable[str]) -> dict[str, Any]:
    from tplan.files.overrides import parse_setting

    return dict(parse_setting(setting) for setting in settings)


def _open_case(case_name: str, scenario: str | None, settings: Sequence[str]) -> "Case":
    """Load a case, and pass on its notices."""
    from tplan.files.case_file import load

    case = load(case_name, scenario=scenario, overrides=parse_settings(settings))
    for notice in case.notices:
        tell(f"Notice: {notice}")
    return case


def check_output(path: Path, inputs: Iterable[Path]) -> None:
    """Refuse, before any work is done, a path that cannot be written or that would destroy an input."""
    from tplan.files.atomic import check_writable

    check_writable(path)
    if path.exists() and any(file.exists() and path.samefile(file) for file in inputs):
        raise CaseError(Fault("this is an input, and would be overwritten", "Choose another name.", file=str(path)))
