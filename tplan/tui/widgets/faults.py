"""A broken case's faults, each beside the lines that it is about."""

from collections.abc import Iterator
from functools import cache
from pathlib import Path

from rich.console import Group, RenderableType
from rich.padding import Padding
from rich.text import Text

from tplan.errors import CaseError, Fault
from tplan.files.text import read_text
from tplan.render.text import plain, plain_lines
from tplan.tui.paths import short_path
from tplan.wording import counted

AROUND = 2  # lines


def fault_sections(error: CaseError) -> list[RenderableType]:
    source = cache(_source_lines)
    heading = Text.assemble((f"This case has {counted(len(error.faults), 'fault')}.", "bold red"), " Press e to edit.")
    return [heading, *(Group(*_fault(fault, source(fault.file))) for fault in error.faults)]


def _source_lines(file: str | None) -> list[str]:
    try:
        return read_text(file).split("\n") if file else []
    except CaseError:
        return []


def _fault(fault: Fault, source: list[str]) -> Iterator[RenderableType]:
    file = fault.file and short_path(Path(fault.file))
    if where := ", ".join(filter(None, (file, f"line {fault.line}" if fault.line else None, fault.key))):
        yield Text(plain(where), "bold cyan")
    line = fault.line if fault.line and fault.line <= len(source) else None
    if line:
        yield from _quoted(source, range(line - AROUND, line + 1), line)
    words = Text.assemble((plain_lines(fault.problem.rstrip(".")) + ". ", "bold red"), plain_lines(fault.remedy))
    yield Padding(words, (0, 0, 0, 8 if line else 0), expand=False)
    if line:
        yield from _quoted(source, range(line + 1, line + AROUND), line)


def _quoted(source: list[str], numbers: range, faulty: int) -> Iterator[Text]:
    for number in numbers:
        if 1 <= number <= len(source):
            text = f"{'>' if number == faulty else ' '}{number:>4} │ {plain(source[number - 1][:300].expandtabs(4))}"
            yield Text(text, "bold" if number == faulty else "dim", no_wrap=True, overflow="ellipsis")
