"""What differs on Windows, as far as it can be tried without it."""

import sys
from types import SimpleNamespace

import pytest

from tplan.engine.worker import main
from tplan.tui.editor import split_command


@pytest.mark.parametrize(
    ("text", "command"),
    [
        (r"C:\Tools\vim\vim.exe -n", [r"C:\Tools\vim\vim.exe", "-n"]),
        (
            r"C:\Program Files\Notepad++\notepad++.exe -multiInst",
            [r"C:\Program Files\Notepad++\notepad++.exe", "-multiInst"],
        ),
        (r'"C:\Users\O\'Hara\my editor" --wait', [r"C:\Users\O\'Hara\my editor", "--wait"]),
        ("code --wait", ["code", "--wait"]),
    ],
)
def test_an_editors_path_keeps_its_backslashes(text, command):
    assert split_command(text, on_windows=True) == command


def test_the_worker_reads_its_input_only_once_something_has_arrived(monkeypatch):
    waiting, calls = iter([0, 0, 1]), []

    def peek(handle):
        if (count := next(waiting, None)) is None:
            raise BrokenPipeError
        calls.append(count)
        return count, 0

    monkeypatch.setitem(sys.modules, "msvcrt", SimpleNamespace(get_osfhandle=int))
    monkeypatch.setitem(sys.modules, "_winapi", SimpleNamespace(PeekNamedPipe=peek))
    monkeypatch.setattr(main, "os", SimpleNamespace(read=lambda *_: calls.append("read") or b"."))
    assert [main.next_byte(on_windows=True) for _ in range(2)] == [b".", b""]
    assert calls == [0, 0, 1, "read"]
