import pytest

from tplan.render.sheet import Sheet
from tplan.tui.widgets.arrangement import Arrangement

ROWS = [["L10", "900.50"], ["L9", "1,000"], ["St-2", ""], ["St-1", "-3"], ["Total", "1,897.50"]]
SHEET = Sheet("Costs", ["Name", "Cost"], ROWS, exchanges=[0, 1, 2, 3], totalled=True)


@pytest.mark.parametrize(
    ("arrangement", "exchanges"),
    [
        (Arrangement("Name"), [1, 0, 3, 2, None]),
        (Arrangement("Cost"), [3, 0, 1, 2, None]),
        (Arrangement("Cost", descending=True), [1, 0, 3, 2, None]),
        (Arrangement("Cost", descending=True, words="l"), [1, 0]),
        (Arrangement(words="1000 L"), [1]),
        (Arrangement(words="nothing"), []),
        (Arrangement("In another sheet"), [0, 1, 2, 3]),
    ],
)
def test_rows_are_sorted_by_value_and_filtered_with_their_exchanges(arrangement, exchanges):
    arranged = arrangement.applied(SHEET)
    assert list(arranged.exchanges) == exchanges
    assert arranged.rows[: len(exchanges)] == [ROWS[-1 if number is None else number] for number in exchanges]
