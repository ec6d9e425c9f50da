from itertools import count

import pytest

import tplan


@pytest.fixture
def imported(tmp_path):
    """Imports a source into a new folder."""
    numbers = count()
    return lambda source, **options: tplan.import_case(source, tmp_path / f"case{next(numbers)}", **options)
