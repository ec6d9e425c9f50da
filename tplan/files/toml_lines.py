"""The line of each key in valid TOML, which no parser keeps."""

import re
from collections.abc import Iterator

import tomli

Key = tuple[str | int, ...]

_TOKEN = re.compile(
    r'''"""(?:[^"\\]|\\.|"(?!""))*+"{3,5}|\'\'\'.*?\'{3,5}|"(?:[^"\\\n]|\\[^\n])*+"|'[^'\n]*'|\#[^\n]*'''
    r"""|[\[\]{}=,.\n]|[^\s\[\]{}=,.\#"']+""",
    re.DOTALL,
)


def key_lines(text: str) -> dict[Key, int]:
    """Lines from 1, by path; the items of a list count from 0."""
    scanner = _Scanner(text)
    scanner.document()
    return scanner.lines


def _tokens(text: str) -> Iterator[tuple[str, int]]:
    line = 1
    for match in _TOKEN.finditer(text):
        if not match[0].startswith("#"):
            yield match[0], line
        line += match[0].count("\n")


class _Scanner:
    def __init__(self, text: str) -> None:
        self.lines: dict[Key, int] = {}
        self._tokens = _tokens(text)
        self._entries: dict[Key, int] = {}  # of each array of tables, so far
        self._advance()

    def _advance(self) -> None:
        self.token, self.line = next(self._tokens, ("", 0))

    def _take(self, *tokens: str) -> bool:
        found = self.token in tokens
        if found:
            self._advance()
        return found

    def document(self) -> None:
        table: Key = ()
        while self.token:
            if self._take("["):
                table = self._table()
            elif not self._take("\n", "]"):
                self._pair(table)

    def _table(self) -> Key:
        is_array, line = self._take("["), self.line
        names = self._names()
        key: Key = ()
        for depth, name in enumerate(names, 1):
            key = (*key, name)
            self.lines.setdefault(key, line)
            if is_array and depth == len(names):
                self._entries[key] = self._entries.get(key, 0) + 1
            if key in self._entries:
                key = (*key, self._entries[key] - 1)
                self.lines.setdefault(key, line)
        return key

    def _names(self) -> list[str]:
        names = []
        while True:
            try:
                names.append(tomli.loads(f"name = {self.token}")["name"] if self.token[:1] in "\"'" else self.token)
            except tomli.TOMLDecodeError:
                names.append(self.token)
            self._advance()
            if not self._take("."):
                return names

    def _pair(self, key: Key) -> None:
        line = self.line
        for name in self._names():
            key = (*key, name)
            self.lines.setdefault(key, line)
        self._take("=")
        self._value(key)

    def _value(self, key: Key) -> None:
        self.lines.setdefault(key, self.line)
        if self._take("["):
            item = 0
            while self.token and not self._take("]"):
                if not self._take(",", "\n", "}"):
                    self._value((*key, item))
                    item += 1
        elif self._take("{"):
            while self.token and not self._take("}"):
                if not self._take(",", "\n"):
                    self._pair(key)
        else:
            while self.token not in ("", ",", "]", "}", "\n"):
                self._advance()
