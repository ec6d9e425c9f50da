"""The compile cache recovers by itself, and never runs stale code."""

import errno
import importlib
import sys

import pytest
from numba.core import caching, event

KERNEL = """
from sample_helper import scaled
from tplan.jit import kernel

@kernel
def answer(number):
    return scaled(number) + 1
"""
HELPER = """
import sample_constants
from tplan.jit import routine

@routine
def scaled(number):
    return number * sample_constants.FACTOR
"""


class Project:
    def __init__(self, folder):
        self.folder, self.cache = folder, folder / "cache"
        for name, text in {"kernel": KERNEL, "helper": HELPER, "constants": "FACTOR = 2"}.items():
            self.write(name, text)

    def write(self, name, text):
        (self.folder / f"sample_{name}.py").write_text(text)

    def run(self):
        """As a new process would: the answer for 10, and whether it had to compile."""
        importlib.invalidate_caches()
        with event.install_recorder("numba:compile") as compiles:
            answer = importlib.import_module("sample_kernel").answer(10)
        for name in ("kernel", "helper", "constants"):
            del sys.modules[f"sample_{name}"]
        return answer, bool(compiles.buffer)


@pytest.fixture
def project(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "cache"))
    return Project(tmp_path)


def test_code_is_compiled_once(project):
    assert [project.run(), project.run()] == [(21, True), (21, False)]


@pytest.mark.parametrize(
    ("name", "text", "answer"), [("helper", HELPER.replace("*", "+"), 13), ("constants", "FACTOR = 3", 31)]
)
def test_a_change_in_another_file_is_noticed(project, name, text, answer):
    project.run()
    project.write(name, text)
    assert project.run() == (answer, True)


@pytest.mark.parametrize("pattern", ["*.nbc", "*.nbi", "checksum"])
@pytest.mark.parametrize(
    "damage", [lambda data: b"", lambda data: data[:-40] + bytes(40), None], ids=["empty", "garbled", "gone"]
)
def test_a_damaged_file_is_replaced(project, pattern, damage):
    project.run()
    [file] = project.cache.rglob(pattern)
    file.write_bytes(damage(file.read_bytes())) if damage else file.unlink()
    assert [project.run(), project.run()] == [(21, True), (21, False)]


def test_a_folder_that_cannot_be_made_costs_only_time(project, caplog):
    project.cache.write_text("a file is in the way")
    assert [project.run(), project.run()] == [(21, True), (21, True)]
    assert "the compile cache cannot be used" in caplog.text


def test_a_disk_that_fills_up_costs_only_time(project, caplog):
    def fail(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(caching.IndexDataCacheFile, "_save_data", fail)
        assert project.run() == (21, True)
    assert "No space left on device" in caplog.text
    assert [project.run(), project.run()] == [(21, True), (21, False)]
