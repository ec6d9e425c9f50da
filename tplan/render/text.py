"""Users' text, made safe to show."""

import unicodedata

# Controls, invisible and direction-changing marks, lone surrogates, and line and paragraph separators.
_UNSEEN = frozenset({"Cc", "Cf", "Cs", "Zl", "Zp"})


def plain(text: object) -> str:
    """One line of text with its control and escape characters spelt out, so that no terminal obeys them."""
    line = str(text)
    if line.isprintable():
        return line
    return "".join(_spelt(char) if unicodedata.category(char) in _UNSEEN else char for char in line)


def plain_lines(text: object) -> str:
    """Like `plain`, for text that may run over several lines."""
    return "\n".join(plain(line) for line in str(text).replace("\r\n", "\n").split("\n"))


def ascii_text(text: object) -> str:
    """`plain`, with accents dropped and whatever else ASCII lacks spelt out."""
    letters = unicodedata.normalize("NFKD", plain(text))
    return "".join(char if char.isascii() else _spelt(char) for char in letters if not unicodedata.combining(char))


def _spelt(char: str) -> str:
    return char.encode("unicode_escape").decode("ascii")
