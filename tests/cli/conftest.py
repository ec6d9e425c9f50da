from dataclasses import dataclass

import pytest

from tests.support.road import write_road
from tplan.cli.main import run


@dataclass
class Result:
    code: int
    out: str
    err: str


@pytest.fixture
def tplan_command(tmp_path, monkeypatch, capsys):
    """Runs a command line in a folder that holds the road case."""
    write_road(tmp_path)
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("COLUMNS", raising=False)

    def carry_out(*arguments):
        code = run([str(argument) for argument in arguments])
        return Result(code, *capsys.readouterr())

    return carry_out
