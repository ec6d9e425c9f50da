import shutil
from itertools import product
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from rich.segment import Segment
from textual.events import MouseMove

import tplan
from tests.support.small_cases import design_of, grid_case
from tests.tui.driving import nearest_plan, using
from tplan.model.costing import evaluate
from tplan.tui.glyphs import Glyphs
from tplan.tui.look import Look
from tplan.tui.map.inks import inks
from tplan.tui.map.layers import LAYERS
from tplan.tui.map.painting import DOUBLE_LINES, LINES, Painting
from tplan.tui.map.scene import make_scene
from tplan.tui.map.viewport import Viewport, column_ruler


def painted(case, plan, layer, stage):
    scene, (rows, cols) = make_scene(case, plan), case.geometry.free.shape
    painting = Painting(Viewport(rows, cols, cols, rows), LAYERS[layer].draw(scene), stage)
    if layer == "homing":
        painting.split_cells(scene, stage)
        painting.exchanges(scene, stage)
    return painting


@pytest.mark.parametrize(
    ("layer", "stage", "expected"),
    [
        ("homing", 0, "Aaa+ .a.B"),
        ("homing", 1, "Aa*+ .b.B"),
        ("rehomed", 0, ".::+ .:.."),
        ("rehomed", 1, ".:a+ .b.."),
        ("distance", 0, ".48+ .8.."),  # in steps of 0.25 km
        ("demand", 0, ".12+ .3.."),
        ("obstacles", 0, "...+ ...."),
        ("land", 0, "xxy+ xxyy"),
        ("lines", 0, "ppp+ qqqq"),
        ("lines", 1, "qqq+ qqqq"),
        ("traffic", 0, "111+ 2222"),
        ("allowed", 0, "...+ ..bb"),
    ],
)
def test_each_layer_of_a_case_worked_by_hand(layer, stage, expected):
    cables = [{"cost_per_km": 1}]
    case = grid_case(
        "000+ 0000",
        [[1, 2, 1, 1], [1, 3, 5, 5], [2, 2, 9, 9]],
        [{"name": "A", "at": [1, 1], "existing": True}, {"name": "B", "area": {"rows": [2, 2], "cols": [3, 4]}}],
        land={"zones": {"map": "XXYY\nXXYY"}, "price_per_m2": {"X": 1, "Y": 2}},
        lines={"zones": [{"map": "PPPP\nQQQQ"}, {"map": "QQQQ\nQQQQ"}], "cables": {"P": cables, "Q": cables}},
        traffic={
            "grade_of_service": 0.01,
            "zones": {"map": "1111\n2222"},
            "interest": {one: {"1": 0.001, "2": 0.001} for one in "12"},
        },
        trunks={"cables": cables},
    )
    links = {(1, "A"): [1, 1], (2, "A"): [5, 3], (2, "B"): [0, 2], (5, "A"): [9, 0], (5, "B"): [0, 9]}
    plan = evaluate(case, design_of(case, {"A": (0, 0), "B": (7, 1)}, links))
    assert " ".join("".join(row) for row in painted(case, plan, layer, stage).chars) == expected


def test_neighbouring_areas_differ_in_letter_and_colour_among_300_exchanges():
    rows, cols = 45, 60
    sites = {f"S{row}-{col}": (row, col) for row, col in product(range(2, rows, 3), range(2, cols, 3))}
    demand = [[row + 1, col + 1, 1] for row, col in product(range(rows), range(cols))]
    case = grid_case(" ".join(["0" * cols] * rows), demand, [{"name": name, "at": at} for name, at in sites.items()])
    plan = nearest_plan(case, {name: (at, 0) for name, at in sites.items()})
    scene, painting = make_scene(case, plan), painted(case, plan, "homing", 0)
    corners = painting.chars[::3, ::3], painting.ink[::3, ::3]
    assert len(sites) == 300 and len(np.unique(scene.areas.main[0].reshape(rows, cols)[::3, ::3])) == 300
    for look in (Look(), Look(256), Look(16)):
        colours = np.array([str(style.color) for style in inks(look)])[corners[1]]
        for marks in (corners[0], colours):
            assert (marks[1:] != marks[:-1]).all() and (marks[:, 1:] != marks[:, :-1]).all()


@given(st.tuples(*[st.integers(1, 900)] * 2, *[st.integers(1, 220)] * 2), st.integers(0), st.lists(st.booleans()))
def test_at_any_scale_the_cursor_is_in_sight_and_a_click_finds_its_tile(sizes, place, zooms):
    view, place = Viewport(*sizes), place % (sizes[0] * sizes[1])
    assert view.fitted().shown == view.fitted().tiles
    view = view.opening(place)
    for closer in zooms[:12]:
        view = view.zoomed(closer, place)
    row, col = view.tile_of(place)
    assert 0 <= row < view.shown[0] and 0 <= col < view.shown[1]
    assert view.tile_of(view.place_at(*view.spot_of(place))) == (row, col)
    assert [len(line) for line in column_ruler(view)] == [view.width] * 2


def test_a_map_a_little_too_wide_still_takes_the_height_of_the_window():
    assert Viewport(112, 128, 120, 42).fitted().shown == (38, 64)


async def test_the_inspector_and_the_cable_follow_the_cursor_and_the_stage(hamlet):
    async with using(hamlet, hamlet.with_name("plan.json")) as user:
        await user.answer("g", "Go to", "1 4", sees=["Row 1, column 4", "Exchange  West", "7.000 km", "700.00"])
        await user.until(lambda: user.picture == ["Ww+wE", "│.+│.", "╰──╯."])
        await user.press("]", sees=["[2040]", "East (70)", "1.000 km", "350.00", "West (10)"])
        await user.until(lambda: user.picture == ["Ww+*E", "..+..", "....."])
        await user.press("left", sees="Ground    obstacle")
        await user.press("n", sees=["Row 1, column 5", "Site of   East"])
        await user.pilot.click(user.map, offset=(2 + 6 + 3, 2 + 6 + 1))
        await user.sees("Row 3, column 2")
        await user.answer("g", "Go to", "9 9", sees="3 rows and 5 columns")


async def test_the_rulers_stay_in_view_while_a_large_map_is_panned_zoomed_and_fitted(home):
    (home / "case.toml").write_text(
        "stages.years = [1]\ngrid = {rows = 300, cols = 400, cell_size_m = 1}\ndemand.cells = [[150, 200, 5]]\n"
        'lines.cables = [{cost_per_km = 1}]\nexchange = [{name = "A", at = [300, 400]}]'
    )
    async with using(home) as user:
        assert user.picture[-1].endswith("A") and "1" in "".join(user.picture)
        await user.press(*"+" * 6)
        assert user.map.view.level == 1
        await user.press("L", "J", sees="Row 159, column 224")
        lines = user.text.split("\n")
        assert "210       220       230" in lines[2] and "01234567890" in lines[3] and lines[4].startswith("150 ")
        await user.pilot.mouse_down(user.map, offset=(30, 12))
        user.app.post_message(MouseMove(None, 20, user.map.region.y + 9, 0, 0, 1, False, False, False))
        await user.until(lambda: user.text.split("\n")[4].startswith("153 "))
        await user.pilot.click("KeyBar", offset=(user.text.split("\n")[-1].index("f Zoom"), 0))
        await user.until(lambda: user.map.view.level > 1)
        assert user.picture[-1].endswith("A")
        await user.answer("v", "─ Layer", "allowed", sees="─ Allowed areas ─")


async def test_a_distance_table_has_tables_in_the_place_of_the_map(home):
    (home / "km.csv").write_text("point,North,South\nFarm,1,9\nMill,8,2\n")
    (home / "case.toml").write_text(
        'stages.years = [1]\ndistances.file = "km.csv"\ndemand.cells = [["Farm", 3], ["Mill", 4]]\n'
        'lines.cables = [{cost_per_km = 10}]\nexchange = [{name = "A", at = "North"}]'
    )
    async with using(home, sees="Subscribers at each point") as user:
        await user.solve(sees=["Homing in 1", "Total 350.00"])
        await user.answer("m", "Move A to", "south", sees="A moved to South")
        await user.press("u", "2", sees="What to build")
        await user.press("enter", sees="Homing in 1")
        assert tplan.load(home).exchanges[0].at == user.controller.state.case.exchanges[0].at


async def test_a_distance_table_with_places_has_a_map(home):
    (home / "km.csv").write_text("point,North,South\nFarm,1,9\n[b]Mill,8,2\n")
    (home / "places.csv").write_text("name,lon,lat\nFarm,5.01,45.08\n[b]Mill,5.02,45.01\nNorth,5,45.08\nSouth,5,45\n")
    (home / "case.toml").write_text(
        'stages.years = [1]\ndistances = {file = "km.csv", places.file = "places.csv"}\n'
        'demand.cells = [["Farm", 3], ["[b]Mill", 4]]\n'
        'lines.cables = [{cost_per_km = 10}]\nexchange = [{name = "A", at = "North"}]'
    )
    async with using(home, sees="Demand") as user:
        await user.solve(sees="Homing")
        await user.answer("g", "Go to", "[b]mill", sees=["─ [b]Mill ─", "8.000 km", "Longitude 5.02000"])
        await user.until(lambda: "│" in "".join(user.picture))
        await user.answer("g", "Go to", "45.079, 5.011", sees=["─ Farm ─", "1.000 km"])
        await user.press("n", sees=["─ North ─", "Site of   A"])
        for _ in LAYERS:
            await user.press("space")
        await user.answer("m", "Move A to", "south", sees="A moved to South")
        assert "?" not in "".join(user.picture)
        await user.answer("g", "Go to", "South", sees="─ South ─")
        await user.until(lambda: "?" in "".join(user.picture))


async def test_going_to_a_longitude_and_a_latitude(home):
    (home / "case.toml").write_text(
        "stages.years = [1]\n"
        'grid = {rows = 2, cols = 3, cell_size_m = 1000, crs = "EPSG:31983", origin = [680e3, 7470e3]}\n'
        'demand.cells = [[1, 1, 5]]\nlines.cables = [{cost_per_km = 1}]\nexchange = [{name = "A", at = 1}]'
    )
    async with using(home) as user:
        await user.answer(
            "g", "Go to", "-43.2306, -22.8814", sees=["Row 2, column 2", "Longitude -43.23", "Latitude  -22.88"]
        )
        await user.answer("g", "Go to", "-43.5 -22.88", sees="km outside the grid")


def test_in_ascii_a_cable_still_differs_from_a_street():
    streets, cables = Glyphs(Look(ascii_only=True)).apply([Segment(LINES), Segment(DOUBLE_LINES)], None)
    assert streets.text.isascii() and "#" not in streets.text and set(cables.text) == {" ", "#"}


async def test_a_network_shows_its_streets_and_a_cable_and_takes_edits(home):
    street, cable = "─", "═"
    shutil.copytree(Path(__file__).parents[1] / "fixtures" / "v1-network", home / "town")
    async with using(home / "town", sees="Longitude") as user:
        assert street in "".join(user.picture) and cable not in "".join(user.picture)
        await user.solve(sees="Homing")
        await user.answer("g", "Go to", "c", sees=[" c ", "0.241 km"])
        await user.until(lambda: cable in "".join(user.picture))
        for _ in LAYERS:
            await user.press("space")
        await user.press("down", "down", "down", "down", sees="0.100 km")
        await user.answer("m", "Move which exchange to b?", "X", sees="X moved to b")
