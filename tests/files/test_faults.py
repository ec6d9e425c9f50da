"""Bad input is refused with its place, its value and a remedy."""

import pytest

import tplan

# The text replaced in the grid sample's case file, what replaces it, and what the one fault must say.
CASE_FAULTS = [
    (
        "discount_rate",
        "discount_rte",
        'line 9, stages.discount_rte: unknown key, set to 0.12. Did you mean "discount_rate"?',
    ),
    ("[land]", "[lands]", 'Did you mean "land"?'),
    ("= 0.12", "= 0,12", "Write numbers with a decimal point"),
    ("= 0.12", "= 12%", "0.12 for 12%"),
    ("= 0.12", '= "0.12"', '"0.12" is not a number'),
    ("= 0.12", "= 0.12\ndiscount_factors = [1, 1, 1]", "are given together"),
    ("format = 1", "format = 2", "Upgrade to a newer tplan"),
    ("[300, 200]", "[300, 0]", "grid.cell_size_m[2]: 0 is too small"),
    ("8209225", "-5", "exchange.B.fixed_cost: -5 is negative"),
    ("8209225", "nan", "exchange.B.fixed_cost: nan (NaN) is not a number"),
    ("max_load = 3500", "max_load = inf", "inf is infinite. Write a finite number. For no limit, leave the key out."),
    ("[3500, 3500, 4000]", "[3500, 4000]", "[3500, 4000] has 2 values for 3 stages"),
    ("min_load = 10", "min_load = 501", "501 is above the max_load of 500 in 1985"),
    ("at = [1, 3]", "at = [1, 1]", "[1, 1] is an obstacle"),
    ("at = 20", "at = 25", "cell 25 is outside the grid"),
    ("at = 20", 'at = 20\narea = "anywhere"', "an existing exchange has no area"),
    ("at = [4, 5]\n", "", "within_km needs `at`"),
    (
        "count = 2\narea",
        "installed_lines = 5\ncount = 2\narea",
        "5 lines are installed in an exchange that does not exist",
    ),
    ('"Listed"', '"R2"', 'two exchanges are named "R2"'),
    ("offered_from = 1990", "offered_from = 1991", "1991 is not the year of a stage"),
    ("opens_by = 2000", "opens_by = 1985", "1985 is before offered_from"),
    ("cols = [3, 6]", "cols = [3, 7]", "[3, 7] goes outside the grid"),
    ("1 = 1500, ", "", 'zone "1", used at [1, 3], [1, 4], [2, 1] and 7 more, has no price'),
    ("cables.r", "cables.x", 'zone "r"'),
    (", 2 = 4e-6", "", 'has no interest from zone "2"'),
    ("up_to_km = 8", "up_to_km = 0.4", "0.4 is not above the step before"),
    ("= 0.01", "= 1", "0.01 for 1%"),
    ('to = "B"', 'to = "R"', '"R" is a pool'),
    ('to = "D"', 'to = "B"', '"B" is not an existing exchange'),
    ("uurrrr", "uurrr", "line 29, lines.zones.map: row 3 of the map has 5 cells"),
    ("uurrrr\n", "", "3 rows by 6 columns, and the grid is 4 by 6"),
    ('"demand.csv"', '"demands.csv"', 'Did you mean "demand.csv"?'),
    ('{ file = "obstacles.txt" }', '"obstacles.txt"', 'Write { file = "obstacles.txt" }.'),
    ('["R"]', '["Q"]', 'no exchange is named "Q"'),
]
FILE_FAULTS = [
    ("demand.csv", "2,1,250", "1,1,250", "line 4: there is demand on an obstacle at [1, 1]"),
    ("demand.csv", "2,1,250", "9,1,250", "line 4: [9, 1] is outside the grid"),
    ("demand.csv", "250", "-250", 'line 4, column "1985": -250 is negative'),
    ("demand.csv", "250", "NaN", "NaN is not a number"),
    ("demand.csv", "250", "inf", "inf is infinite"),
    ("demand.csv", "1990", "1995", 'no column is headed "1990"'),
    ("demand.csv", "row,col,1985,1990,2000\n", "", "is not the header. Begin with row,col,1985,1990,2000."),
    ("pairs.csv", "D,300", "B,300", '"B" is not an existing exchange'),
    ("pairs.csv", "300", "2.5", "2.5 is not a whole number"),
    ("obstacles.txt", "000000", "00O000", 'line 4: "O" is neither an obstacle nor a free cell, at [4, 3]'),
    ("land.asc", "nrows 4", "nrows 5", "30 values, but 24 follow"),
]


@pytest.mark.parametrize(("name", "old", "new", "words"), [("case.toml", *row) for row in CASE_FAULTS] + FILE_FAULTS)
def test_one_mistake_is_one_fault(grid, name, old, new, words):
    (fault,) = grid.edit(name, old, new).faults()
    assert words in str(fault)
    assert fault.file.endswith(name)
    assert fault.remedy


def test_every_fault_comes_in_one_message_in_order(grid):
    grid.edit("case.toml", "discount_rate", "discount_rte").edit("case.toml", "at = 20", "at = 25")
    grid.edit("case.toml", "8209225", "-5").edit("case.toml", "cables.r", "cables.x")
    grid.edit("demand.csv", "250", "many").edit("demand.csv", "4,6,", "1,2,").edit("pairs.csv", "D,", "E,")
    places = [(fault.file.removeprefix(str(grid.folder))[1:], fault.line) for fault in grid.faults()]
    in_case = [("case.toml", line) for line in (9, 32, 61, 77)]
    assert places == [*in_case, ("demand.csv", 4), ("demand.csv", 8), ("pairs.csv", 5)]


def test_a_flood_of_like_faults_is_counted(grid):
    faults = grid.write("demand.csv", "row,col,1985,1990,2000\n" + "9,9,1,1,1\n" * 1000).faults()
    assert len(faults) == 13
    assert "988 more like these" in str(faults[-1])


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("South,5,0,2\n", "", "with trunks every site needs a row, and there is none for South"),
        ("Farm,12,,9.5\n", "Farm,12,,9.5\nFarm,1,1,1\n", '"Farm" has a row already'),
        ("12,", "-12,", 'line 4, column "North": -12 is negative'),
    ],
)
def test_faults_of_a_distance_table(table, old, new, words):
    assert words in table.edit("km.csv", old, new).fault()


def test_a_distance_table_without_its_points(table):
    assert 'no column is headed "point"' in table.write("km.csv", "North,South\n1.5,2\n3,4\n").fault()


def test_traffic_needs_trunks(grid):
    assert "[traffic] is given without [trunks]" in grid.fault(overrides={"trunks": None})


@pytest.mark.parametrize(("content", "words"), [(b"", "the case is empty"), (b"\x89PNG\0\0\1", "not a text file")])
def test_what_is_no_case_at_all(grid, content, words):
    assert words in grid.write("case.toml", content).fault()


def test_a_mistyped_bundled_case():
    with pytest.raises(tplan.CaseError, match='Did you mean "pendotiba"'):
        tplan.load("pendotba")
