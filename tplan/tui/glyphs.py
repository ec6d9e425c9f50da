"""The last step before the terminal: characters it cannot draw, or would obey, are replaced."""

import unicodedata
from functools import cache

from rich.cells import cell_len
from rich.segment import Segment
from textual.color import Color
from textual.filter import LineFilter

from tplan.tui.look import Look

_PART_BLOCKS = "▁▂▃▅▆▇▉▊▋▍▎▏▔▕"
_CONSOLE = dict(zip("╭╮╰╯━╸╺…", "┌┐└┘───~", strict=True)) | dict.fromkeys(_PART_BLOCKS, " ")
_ASCII = dict(zip("╭╮╰╯─━╸╺│┃■█·…↑↓←→×–—‘’“”", "/\\\\/----||##.~^v<>x--''\"\"", strict=True))
_ASCII |= dict.fromkeys("┌┐└┘├┤┬┴┼", "+") | dict.fromkeys(_PART_BLOCKS + "▄▀▌▐", " ")
_ASCII |= dict.fromkeys("║═╝╗╣╚╔╠╩╦╬", "#")


class Glyphs(LineFilter):
    def __init__(self, look: Look) -> None:
        super().__init__()
        self._look = look
        self._limited = look.ascii_only or look.console_font

    def apply(self, segments: list[Segment], background: Color) -> list[Segment]:
        whole = "".join([segment.text for segment in segments])
        if whole.isprintable() and (whole.isascii() or not self._limited):
            return segments
        return [Segment("".join(_drawn(char, self._look) for char in text), style) for text, style, _ in segments]


@cache
def _drawn(char: str, look: Look) -> str:
    """As wide as the character, so that the layout holds."""
    if unicodedata.category(char) in ("Cc", "Cs"):
        return "?" * cell_len(char)
    if not look.ascii_only:
        return _CONSOLE.get(char, char) if look.console_font else char
    bare = _ASCII.get(char) or unicodedata.normalize("NFKD", char)[0]
    return (bare if bare.isascii() else "?") * cell_len(char)
