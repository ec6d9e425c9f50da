"""The `tplan` command. Nothing heavy is imported here, so that `--help` is instant."""

import sys
import time
from collections.abc import Sequence
from importlib import import_module
from typing import Any

import click
from click.shell_completion import CompletionItem

from tplan.cli import completion
from tplan.cli.ending import ExitCode, Stopped, stopping_at_once
from tplan.cli.streams import make_forgiving, tell
from tplan.errors import TplanError
from tplan.version import __version__

# Each command's module, and its line in the help.
COMMANDS = {
    "new": ("new", "Write a commented starter case."),
    "import": ("import_", "Make a case from a population map or a list of points."),
    "check": ("check", "Validate and summarise a case."),
    "solve": ("solve", "Find the cheapest plan."),
    "report": ("report", "Check and cost a plan, and print it in full."),
    "export": ("export", "Write a plan for GIS, a spreadsheet or a browser."),
    "compare": ("compare", "Show how plans differ."),
    "sweep": ("sweep", "Solve under many assumptions, and see which decisions survive."),
    "compile": ("compile_", "Fill the compile cache, for images and cluster nodes."),
    "schema": ("schema", "Print the case file's JSON Schema, for editors."),
}
HELP_FLAGS = ["-h", "--help"]


def _load(module: str) -> click.Command:
    return import_module(f"tplan.cli.{module}").command


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        return _load(COMMANDS[cmd_name][0]) if cmd_name in COMMANDS else None

    def shell_complete(self, ctx: click.Context, incomplete: str) -> list[CompletionItem]:
        """A command, or else what the interface takes."""
        if incomplete.startswith("-"):
            return [
                CompletionItem(flag)
                for option in self._options(ctx)
                for flag in option.opts
                if flag.startswith(incomplete)
            ]
        named = [CompletionItem(name, help=line) for name, (_, line) in COMMANDS.items() if name.startswith(incomplete)]
        return named + [item for item in completion.cases(ctx, None, incomplete) if not named or item.type != "file"]

    def _options(self, ctx: click.Context) -> list[click.Parameter]:
        return [*_load("interface").params[1:], *self.get_params(ctx)]

    def format_usage(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        formatter.write_usage("tplan", "[FOLDER or CASE] [OPTIONS]")
        formatter.write_usage("tplan", "COMMAND [ARGUMENTS]", prefix="       ")

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        with formatter.section("Commands"):
            formatter.write_dl([(name, summary) for name, (_, summary) in COMMANDS.items()])
        with formatter.section("Options"):
            formatter.write_dl([record for option in self._options(ctx) if (record := option.get_help_record(ctx))])


@click.group(cls=_Commands, epilog="Try `tplan solve pendotiba`. `tplan COMMAND --help` explains a command.")
@click.version_option(__version__, message="tplan %(version)s")
def commands() -> None:
    """Plan which exchanges to build, where and when, for the least present cost.

    With no command, tplan opens its terminal interface. CASE is a file, a folder that holds case.toml, or the
    name of a bundled case.
    """


def run(arguments: Sequence[str]) -> int:
    """Carry out a command line, and return its exit code."""
    named = bool(arguments) and (arguments[0] in COMMANDS or not {*HELP_FLAGS, "--version"}.isdisjoint(arguments))
    if (typed := completion.words_so_far()) is not None:
        named = not typed or typed[0] in COMMANDS
    command = commands if named else _load("interface")
    try:
        with stopping_at_once():
            # The context's object is the moment from which a time limit counts.
            settings: dict[str, Any] = {"obj": time.monotonic(), "help_option_names": HELP_FLAGS}
            code = command.main(arguments, "tplan", standalone_mode=False, **settings)
            sys.stdout.flush()
            return int(code or ExitCode.DONE)
    except click.ClickException as error:
        context = getattr(error, "ctx", None)
        tell(f"Error: {error.format_message()}" + (f"\nSee `{context.command_path} --help`." if context else ""))
        return ExitCode.BAD_INPUT
    except TplanError as error:
        code = ExitCode.of(error)
        tell(f"Error: {error}" if code is ExitCode.BAD_INPUT else error)
        return code
    except click.Abort:
        return ExitCode.INTERRUPTED
    except Stopped as stop:
        tell("Stopped.")
        return stop.code


def main() -> None:
    make_forgiving()
    sys.exit(run(sys.argv[1:]))
