"""The printout's words and numbers, in either language."""

import tomllib
from dataclasses import dataclass
from pathlib import Path

LANGUAGES = ("en", "pt")

_PORTUGUESE: dict[str, str] = tomllib.loads(Path(__file__).with_name("portuguese.toml").read_text("ascii"))


@dataclass(frozen=True)
class Wording:
    lang: str
    decimals: int = 2

    def __call__(self, english: str) -> str:
        return _PORTUGUESE.get(english, english) if self.lang == "pt" else english

    def money(self, value: float) -> str:
        """In 1981 only sums of money took the decimal comma; erlangs and areas kept the point."""
        if self.lang == "pt":
            return f"{value:.{self.decimals}f}".replace(".", ",")
        return f"{value:,.{self.decimals}f}"

    def price(self, value: float) -> str:
        """A figure from the case, as it was given."""
        digits = "-" if value == float("inf") else f"{value:.15g}"
        return digits.replace(".", ",") if self.lang == "pt" else digits
