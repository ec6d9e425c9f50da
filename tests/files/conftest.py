import shutil
from pathlib import Path

import pytest

import tplan


@pytest.fixture(scope="session")
def samples():
    return Path(__file__).parents[1] / "fixtures" / "v1"


class Copy:
    """A sample's folder, free to be changed."""

    def __init__(self, sample, folder):
        self.folder = Path(shutil.copytree(sample, folder))
        self.clean_digest = self.load().source.digest

    def text(self, name):
        return (self.folder / name).read_text("utf-8")

    def write(self, name, content):
        (self.folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return self

    def edit(self, name, old, new):
        assert old in self.text(name)
        return self.write(name, self.text(name).replace(old, new, 1))

    def load(self, **options):
        return tplan.load(self.folder, **options)

    def reads_as_clean(self):
        return self.load().source.digest == self.clean_digest

    def faults(self, **options):
        with pytest.raises(tplan.CaseError) as refusal:
            self.load(**options)
        return refusal.value.faults

    def fault(self, **options):
        (fault,) = self.faults(**options)
        return str(fault)


@pytest.fixture
def grid(samples, tmp_path):
    return Copy(samples / "grid", tmp_path / "grid")


@pytest.fixture
def table(samples, tmp_path):
    return Copy(samples / "table", tmp_path / "table")
