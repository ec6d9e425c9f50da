"""The options that `solve` and `sweep` share."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import click

from tplan.cli.common import Command
from tplan.engine.options import DEFAULT_GAP, METHODS, Options
from tplan.errors import CaseError

_GAP_HELP = f"Stop when proved this close to the best; default {DEFAULT_GAP}."
_OPTIONS = [
    click.option("--method", type=click.Choice(METHODS), default="auto", help="auto is the default; thesis is 1981's."),
    click.option("--time-limit", type=float, metavar="S", help="Search for this many seconds, or until the gap."),
    click.option("--gap", type=float, metavar="SHARE", default=DEFAULT_GAP, help=_GAP_HELP),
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
