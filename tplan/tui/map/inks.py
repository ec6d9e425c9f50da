"""The map's styles. A picture holds their numbers, so that it can be drawn in any look."""

from functools import cache

from rich.style import Style
from textual.color import Color

from tplan.render.areas import ANSI_COLOURS, COLOURS
from tplan.tui.look import BACKGROUND, Look

LEVELS = 9
OBSTACLE, FAINT, PLAIN, CABLE, ALARM, PROPOSED, CURSOR, RULER, POINTER, LEFT_OUT = range(10)
# Each of these is the first of a run: by an exchange's shade, or by level.
AREA = LEFT_OUT + 1
OPEN = AREA + len(COLOURS)
LATER = OPEN + len(COLOURS)
RAMP = LATER + len(COLOURS)
PARTLY = RAMP + LEVELS

_RAMP = ("#5f87af", "#5fafd7", "#5fd7d7", "#5fd787", "#afd75f", "#ffff5f", "#ffd75f", "#ff875f", "#ff5f5f")
_BASIC_RAMP: tuple[str, ...] = ("bright_blue", "cyan", "bright_cyan", "green", "bright_green")
_BASIC_RAMP += ("yellow", "bright_yellow", "red", "bright_red")
TINT = 0.2
_LEFT_OUT_GROUND = "#5f0000"


@cache
def inks(look: Look) -> tuple[Style, ...]:
    rich = look.colours >= 256
    colours, ramp = (COLOURS, _RAMP) if rich else (ANSI_COLOURS, _BASIC_RAMP)

    def tinted(colour: str) -> str:
        # Among 256 colours there are no dark tints.
        tint = Color.parse(BACKGROUND).blend(Color.parse(colour), TINT).hex if look.colours > 256 else None
        return f"{colour} on {tint}" if tint else colour

    if rich:
        fixed = ["#585858", "#808080", "#dadada", "bold #ffffff on #444444", "bold #ffffff on #d70000"]
        fixed += ["bold #000000 on #ffaf5f", "bold #000000 on #ffffff", "#8a8a8a", "bold #000000 on #ffaf5f"]
        fixed += [f"#ffffff on {_LEFT_OUT_GROUND}"]
    else:
        grey = "bright_black" if look.colours else "dim"
        fixed = [grey, "none", "none", "bold", "bold reverse red"]
        fixed += ["reverse yellow", "bold reverse", "none", "reverse", "bold"]
    sites = [f"bold #000000 on {colour}" if rich else f"reverse {colour}" for colour in colours]
    underlined = [f"bold underline {colour}" for colour in colours]
    partly = [f"{colour} on {_LEFT_OUT_GROUND}" if rich else f"bold {colour}" for colour in colours]
    styles = [*fixed, *map(tinted, colours), *sites, *underlined, *map(tinted, ramp), *partly]
    return tuple(map(Style.parse, styles))
