"""The options that `solve` and `sweep` share."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import click

from tplan.cli.common import Command
from tplan.engine.options import DEFAULT_GAP, METHODS, Options, seconds_in, share_in
from tplan.errors import CaseError


class _Number(click.ParamType):
    name = "number"

    def __init__(self, read: Callable[[str], float], examples: str) -> None:
        self.read, self.examples = read, examples

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> float:
        try:
            return self.read(str(value))
        except ValueError:
            self.fail(f"{value!r} is not {self.examples}.", param, ctx)


_TIME = _Number(seconds_in, "a time such as 90, 90s, 2m or 1h30m")
_SHARE = _Number(share_in, "a share such as 0.01 or 1%")
_TIME_HELP = "Search for this long, or until the gap: seconds, or such as 2m or 1h30m."
_GAP_HELP = f"Stop when proved this close to the best: such as 0.01 or 1%; default {DEFAULT_GAP:.1%}."
_OPTIONS = [
    click.option("--method", type=click.Choice(METHODS), default="auto", help="auto is the default; thesis is 1981's."),
    click.option("--time-limit", type=_TIME, metavar="TIME", help=_TIME_HELP),
    click.option("--gap", type=_SHARE, metavar="SHARE", default=DEFAULT_GAP, help=_GAP_HELP),
    click.option("--seed", type=int, metavar="N", default=0, help="Seed of the search; default 0."),
]

quiet_option = click.option("-q", "--quiet", is_flag=True, help="Show no progress.")


def solver_options(command: Command) -> Command:
    """Adds the parameters `method`, `time_limit`, `gap` and `seed`."""
    for option in reversed(_OPTIONS):
        command = option(command)
    return command


def checked_options(choices: dict[str, Any]) -> dict[str, Any]:
    """Refuse bad values before a case is loaded, and by the names of their flags."""
    with named_as_flags():
        Options(**choices)
    return choices


@contextmanager
def named_as_flags() -> Iterator[None]:
    try:
        yield
    except CaseError as error:
        raise CaseError(*(replace(fault, key=f"--{fault.key}".replace("_", "-")) for fault in error.faults)) from None
