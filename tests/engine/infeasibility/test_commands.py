"""How the commands report a case with no plan."""

import pytest
import tomlkit

from tests.support.sketch import sketch
from tplan.cli.main import run

ONE_SHORT = sketch("00", [[1, 2, 101]], {"at": [1, 1], "max_load": 100})
CLASHING = sketch("0", [[1, 1, 10, 6]], {"area": "anywhere", "count": 2, "min_load": 4, "max_load": 6}, years=[1, 2])


@pytest.mark.parametrize(
    ("document", "command", "code", "said"),
    [
        (ONE_SHORT, ["check"], 3, "1 short"),
        (ONE_SHORT, ["check", "--set", "exchange.A.max_load=101"], 0, ""),
        (CLASHING, ["check"], 0, ""),
        (CLASHING, ["solve", "--method", "auto"], 3, "lower min_load of A in 2 from 4 to 3"),
        (CLASHING, ["solve", "--method", "thesis"], 3, "lower min_load of A in 2 from 4 to 3"),
    ],
)
def test_check_finds_the_cheap_proofs_and_solve_the_rest(tmp_path, capsys, document, command, code, said):
    (tmp_path / "case.toml").write_text(tomlkit.dumps(document))
    assert run([*command, str(tmp_path)]) == code
    assert said in " ".join(capsys.readouterr().err.split())
