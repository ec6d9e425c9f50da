"""Standard output for results and standard error for the rest, whatever is at their other end."""

import errno
import io
import os
import sys
from typing import TYPE_CHECKING, Any

from tplan.errors import CaseError

if TYPE_CHECKING:
    from rich.console import Console, RenderableType

READER_GONE = (errno.EPIPE, errno.EIO, errno.ECONNRESET)
PIPE_COLUMNS = 120


class _Outlet(io.FileIO):
    """Drops what nobody is left to read: `| head` or a dropped connection must not cost a plan."""

    closed_off = False

    def write(self, data: Any) -> int:
        try:
            if not self.closed_off:
                return super().write(data)
        except OSError as error:
            self.closed_off = True
            if error.errno not in READER_GONE and self.fileno() == 1:
                raise CaseError(f"Standard output cannot be written: {error.strerror}.") from None
        return len(data)


def make_forgiving() -> None:
    """Let neither a closed pipe nor a character outside the locale end a command."""
    for name in ("stdout", "stderr"):
        stream = getattr(sys, name)
        if stream is None:
            stream = open(os.devnull, "w")  # noqa: PTH123, SIM115
        elif os.name == "posix":
            outlet = io.BufferedWriter(_Outlet(stream.fileno(), "w", closefd=False))
            stream = io.TextIOWrapper(outlet, stream.encoding, line_buffering=True)
        stream.reconfigure(errors="backslashreplace")
        setattr(sys, name, stream)


def tell(message: object) -> None:
    """A warning, an error or a line of progress."""
    from tplan.render.text import plain_lines

    print(plain_lines(message), file=sys.stderr, flush=True)


def console(stderr: bool = False) -> "Console":
    from rich.console import Console

    stream = sys.stderr if stderr else sys.stdout
    width = None if stream.isatty() or "COLUMNS" in os.environ else PIPE_COLUMNS
    return Console(stderr=stderr, width=width, markup=False, emoji=False, highlight=False)


def is_live() -> bool:
    """Whether progress can be redrawn in place."""
    return sys.stderr.isatty() and console(stderr=True).is_interactive


def show(*sections: "RenderableType") -> None:
    """A result, with a blank line between its sections."""
    screen = console()
    for number, section in enumerate(sections):
        if number:
            screen.line()
        screen.print(section)


def show_json(text: str) -> None:
    """JSON is UTF-8 whatever the locale."""
    sys.stdout.flush()
    sys.stdout.buffer.write(text.rstrip("\n").encode(errors="backslashreplace") + b"\n")
    sys.stdout.buffer.flush()
