"""`tplan [FOLDER or CASE]`: the terminal interface."""

import os
import sys
from difflib import get_close_matches
from pathlib import Path

import click

from tplan.cli import completion
from tplan.cli.common import PATH, override_options, parse_settings
from tplan.cli.main import COMMANDS


class _Interface(click.Command):
    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        # Before the options are read, since those of the command that was meant are unknown here.
        if args and not args[0].startswith("-") and not os.path.lexists(args[0]) and not ctx.resilient_parsing:
            _refuse_unknown(ctx, args[0])
        named = [word for word in args if word in COMMANDS]
        try:
            return super().parse_args(ctx, args)
        except click.UsageError:
            if named:
                ctx.fail(f"The command comes first, and its options after it: `tplan {named[0]} ...`.")
            raise


def _refuse_unknown(ctx: click.Context, word: str) -> None:
    from tplan.files.bundled import bundled_cases, find_case

    if word not in bundled_cases():
        if word == "help":
            ctx.fail("There is no command 'help'. Did you mean `tplan --help`?")
        for name in get_close_matches(word.lower(), [*COMMANDS, *bundled_cases()], 1):
            ctx.fail(f"There is no command, case or folder {word!r}. Did you mean `tplan {name}`?")
        find_case(word)


def _has_terminal() -> bool:
    return all(stream is not None and stream.isatty() for stream in (sys.stdin, sys.stdout, sys.stderr))


@click.command(cls=_Interface)
@click.argument("target", required=False, shell_complete=completion.cases)
@click.option("--ascii", "ascii_only", is_flag=True, help="Draw the interface with ASCII characters only.")
@override_options
@click.option("--plan", type=PATH, metavar="PLAN", help="Open a saved plan of CASE without solving.")
def command(
    target: str | None, ascii_only: bool, scenario: str | None, settings: tuple[str, ...], plan: Path | None
) -> int:
    if not _has_terminal():
        remedy = "In a script or a pipe, use `tplan solve CASE`; over SSH, use `ssh -t`."
        raise click.UsageError(f"The interface needs a terminal. {remedy}")
    if target is None and plan is not None:
        raise click.UsageError("--plan needs its case: `tplan CASE --plan PLAN`.")
    overrides = parse_settings(settings) if settings else None

    from tplan.tui.app import run_interface

    return run_interface(target, ascii_only=ascii_only, scenario=scenario, overrides=overrides, plan=plan)
