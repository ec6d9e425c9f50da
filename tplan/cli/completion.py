"""Shell completion of cases and scenarios. It runs at every Tab, so it imports little and reports nothing."""

import contextlib
import os
import tomllib
from pathlib import Path

import click
from click.shell_completion import CompletionItem

from tplan.errors import CaseError

VARIABLE = "_TPLAN_COMPLETE"


def cases(ctx: click.Context, _: click.Parameter | None, begun: str) -> list[CompletionItem]:
    from tplan.files.bundled import bundled_cases

    if not (bundled := [name for name in bundled_cases() if name.startswith(begun)]):
        return [CompletionItem(begun, type="file")]
    # A shell cannot mix its own list of files with other words.
    here = [path.name for path in sorted(Path().iterdir()) if path.is_dir() or path.suffix == ".toml"]
    own = [name for name in here if name.startswith(begun) and not name.startswith(".") and name not in bundled]
    return [*(CompletionItem(name, help="bundled case") for name in bundled), *map(CompletionItem, own)]


def scenarios(ctx: click.Context, _: click.Parameter, begun: str) -> list[str]:
    from tplan.files.bundled import find_case

    # A case that cannot be read has none to offer; running the command says why.
    with contextlib.suppress(CaseError, OSError, ValueError):
        name = ctx.params.get("case_name") or ctx.params.get("target") or next(iter(ctx.args), "")
        defined = tomllib.loads(find_case(name).read_text("utf-8-sig")).get("scenario")
        return [name for name in defined if name.startswith(begun)] if isinstance(defined, dict) else []
    return []


def words_so_far() -> list[str] | None:
    """The whole words after `tplan`, if a shell is asking for completions or for its script."""
    if not os.environ.get(VARIABLE):
        return None
    words, position = os.environ.get("COMP_WORDS", "").split(), os.environ.get("COMP_CWORD", "")
    # Fish gives the unfinished word in place of its position.
    return words[1 : int(position)] if position.isdecimal() else words[1 : len(words) - bool(position)]
