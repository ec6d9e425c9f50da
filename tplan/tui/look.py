"""What the terminal can show, and the theme that suits it."""

import os
import sys
from dataclasses import dataclass, replace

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


# All are among the 256 colours, so that tmux shows what a true-colour terminal does.
BACKGROUND = "#121212"
_DARK = Theme(
    name="tplan",
    primary="#5fafd7",
    secondary="#5fd7d7",
    accent="#ffaf5f",
    warning="#ffd75f",
    error="#ff5f5f",
    success="#87d787",
    foreground="#dadada",
    background=BACKGROUND,
    surface="#1c1c1c",
    panel="#303030",
    variables={
        "frame": "#4e4e4e",
        "block-cursor-background": "#5fafd7",
        "block-cursor-foreground": BACKGROUND,
        "block-cursor-text-style": "bold",
        "scrollbar": "#4e4e4e",
        "scrollbar-background": "#1c1c1c",
        "scrollbar-corner-color": "#1c1c1c",
    },
)
# What the reports' named colours become under that theme.
NAMED_COLOURS = TerminalTheme(
    (18, 18, 18),
    (218, 218, 218),
    [
        *((18, 18, 18), (255, 95, 95), (135, 215, 135), (255, 215, 95)),
        *((95, 175, 255), (215, 135, 255), (95, 175, 215), (218, 218, 218)),
    ],
)

_BASIC = replace(
    BUILTIN_THEMES["ansi-dark"],
    name="tplan-16",
    primary="ansi_cyan",
    accent="ansi_bright_yellow",
    warning="ansi_bright_yellow",
    error="ansi_bright_red",
    variables=BUILTIN_THEMES["ansi-dark"].variables
    | {
        "frame": "ansi_default",
        "block-cursor-background": "ansi_cyan",
        "block-cursor-foreground": "ansi_black",
        "block-cursor-text-style": "none",
        "input-cursor-background": "ansi_default",
        "input-cursor-foreground": "ansi_default",
        "input-cursor-text-style": "reverse",
        "input-selection-background": "ansi_cyan",
        "scrollbar": "ansi_white",
    },
)
_COLOURLESS = replace(_BASIC, name="tplan-plain", variables=_BASIC.variables | {"block-cursor-text-style": "reverse"})
