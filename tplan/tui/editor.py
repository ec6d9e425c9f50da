"""Handing the terminal to the user's editor."""

import os
import re
import shlex
import shutil
import signal
import subprocess
from pathlib import Path
from typing import Any

from textual.app import App, SuspendNotSupported

from tplan.errors import CaseError
from tplan.signals import signals_to
from tplan.tui.dialogs.questions import confirm
from tplan.tui.paths import is_bundled

_USUAL = ("editor", "nano", "vi", "notepad")
_TAKE_A_LINE = ("vi", "vim", "nvim", "nano", "emacs", "micro", "joe")


async def edit_case(app: App[Any], path: Path, error: CaseError | None) -> Path | None:
    """Returns the file that was edited, which for a bundled case is a copy."""
    command = _editor()
    if is_bundled(path):
        folder = Path.cwd() / path.parent.name
        detail = f"Bundled cases stay as they are. Copy this one to the folder {folder.name}, and edit the copy?"
        if not await confirm(app, "Edit a copy?", detail):
            return None
        try:
            path = shutil.copytree(path.parent, folder, copy_function=shutil.copyfile) / path.name
        except OSError as failure:
            raise CaseError(f"The case cannot be copied to {folder}: {failure.strerror or failure}.") from None
    lines = [fault.line for fault in error.faults if fault.line and fault.file == str(path)] if error else []
    if lines and Path(command[0]).name.lower().removesuffix(".exe") in _TAKE_A_LINE:
        command.append(f"+{lines[0]}")
    try:
        with app.suspend():
            problem = _run([*command, str(path.absolute())])
    except SuspendNotSupported:
        problem = "this terminal cannot be handed over"
    if problem:
        raise CaseError(f"{command[0]} cannot be run: {problem}. Set EDITOR, or edit {path} in another window.")
    return path


def _editor() -> list[str]:
    named = os.environ.get("EDITOR", "").strip() or os.environ.get("VISUAL", "").strip()
    try:
        command = split_command(named, os.name == "nt") or [name for name in _USUAL if shutil.which(name)][:1]
    except ValueError as error:
        raise CaseError(f"EDITOR is not a command: {str(error).lower()} in {named}.") from None
    if not command:
        raise CaseError("No editor was found. Set EDITOR, as in `export EDITOR=nano`.")
    return command


def split_command(text: str, on_windows: bool) -> list[str]:
    """On Windows a backslash is part of a path, and a path with spaces often has no quotation marks."""
    if not on_windows:
        return shlex.split(text)
    if unquoted := re.fullmatch(r'([^"]*?\.(?:exe|cmd|bat|com))(\s.*)?', text, re.IGNORECASE):
        text = f'"{unquoted[1]}"{unquoted[2] or ""}'
    words = shlex.shlex(text, posix=True)
    words.whitespace_split, words.escape, words.quotes, words.commenters = True, "", '"', ""
    return list(words)


def _run(command: list[str]) -> str | None:
    """What kept it from starting, if anything."""
    try:
        editor = subprocess.Popen(command)
    except OSError as error:
        return str(error.strerror).lower()
    caught = []

    def pass_on(number: int) -> None:
        # Ctrl-C is the editor's own business; any other signal ends it, and then us.
        if number != signal.SIGINT:
            caught.append(number)
            editor.send_signal(number)

    with signals_to(pass_on):
        editor.wait()
    for number in caught[:1]:
        signal.raise_signal(number)
    return None
