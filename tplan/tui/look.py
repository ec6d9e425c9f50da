"""What the terminal can show, and the theme that suits it."""

import os
import sys
import tomllib
from dataclasses import dataclass, replace
from pathlib import Path

from rich.console import Console
from rich.terminal_theme import TerminalTheme
from textual.theme import BUILTIN_THEMES, Theme


@dataclass(frozen=True)
class Look:
    colours: int = 1 << 24  # 0 under NO_COLOR
    ascii_only: bool = False
    console_font: bool = False  # the Linux console has few symbols

    @classmethod
    def detect(cls, ascii_only: bool = False) -> "Look":
        system = Console(force_terminal=True).color_system
        colours = 0 if "NO_COLOR" in os.environ else {"truecolor": 1 << 24, "256": 256}.get(system or "", 16)
        unicode = (getattr(sys.__stderr__, "encoding", None) or "").lower().startswith("utf")
        return cls(colours, ascii_only or not unicode, os.environ.get("TERM", "").startswith("linux"))

    @property
    def theme(self) -> Theme:
        return _DARK if self.colours >= 256 else _BASIC if self.colours else _COLOURLESS


_THEMES = tomllib.loads(Path(__file__).with_name("themes.toml").read_text("ascii"))
_DARK, _ANSI_DARK = Theme(**_THEMES["dark"]), BUILTIN_THEMES["ansi-dark"]
_BASIC = replace(_ANSI_DARK, **_THEMES["basic"] | {"variables": _ANSI_DARK.variables | _THEMES["basic"]["variables"]})
_COLOURLESS = replace(_BASIC, name="tplan-plain", variables=_BASIC.variables | {"block-cursor-text-style": "reverse"})
BACKGROUND: str = _THEMES["dark"]["background"]
# What the reports' named colours become under the dark theme.
_ANSI = [(18, 18, 18), (255, 95, 95), (135, 215, 135), (255, 215, 95)]
_ANSI += [(95, 175, 255), (215, 135, 255), (95, 175, 215), (218, 218, 218)]
NAMED_COLOURS = TerminalTheme(_ANSI[0], _ANSI[-1], _ANSI)
