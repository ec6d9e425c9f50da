import pytest

import tplan
from tplan.files.atomic import check_writable, replacing, write_atomically
from tplan.files.bundled import write_starter
from tplan.files.spreadsheet import csv_text


def test_an_interrupted_write_leaves_the_old_file_and_nothing_else(tmp_path):
    file = tmp_path / "plan.json"
    file.write_text("old")
    with pytest.raises(KeyboardInterrupt), replacing(file) as temporary:
        temporary.write_text("half")
        raise KeyboardInterrupt
    assert (list(tmp_path.iterdir()), file.read_text()) == ([file], "old")


def test_a_link_stays_a_link_and_the_mode_is_kept(tmp_path):
    file, link = tmp_path / "plan.json", tmp_path / "latest.json"
    file.touch(0o600)
    link.symlink_to(file)
    write_atomically(link, "é")
    assert (link.is_symlink(), file.read_bytes(), file.stat().st_mode & 0o777) == (True, "é".encode(), 0o600)


@pytest.mark.parametrize(
    ("name", "words"), [(".", "is a folder"), ("no/plan.json", "does not exist"), ("x" * 300, "too long")]
)
def test_a_bad_path_is_known_beforehand(tmp_path, name, words):
    with pytest.raises(tplan.CaseError, match=words):
        check_writable(tmp_path / name)


def test_names_are_not_formulas():
    assert csv_text([["=1+1", "@A", -1, None, "A"]]) == "'=1+1,'@A,-1,,A\r\n"


def test_the_starter_solves_and_its_scenarios_load(tmp_path):
    case = tplan.load(write_starter(tmp_path / "new" / "town"))
    assert case.notices == ()
    assert len(tplan.solve(case, method="thesis").design.built) > 1
    digests = {tplan.load(case.source.path, scenario).source.digest for scenario in (None, *case.source.scenarios)}
    assert len(digests) == 3


def test_the_starter_overwrites_nothing(tmp_path):
    (tmp_path / "demand.csv").write_text("mine")
    with pytest.raises(tplan.CaseError, match="exists already"):
        write_starter(tmp_path)
    assert [file.read_text() for file in tmp_path.iterdir()] == ["mine"]
