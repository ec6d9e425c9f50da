import threading

import tplan
from tests.support.processes import has_ended, solvers_of
from tests.tui.driving import nearest_plan, rewrite, using
from tplan.engine.options import Options
from tplan.tui.widgets.chart import chart


async def test_a_solve_streams_its_log_and_leaves_its_plan_on_the_map(hamlet):
    async with using(hamlet, size=(200, 50)) as user:
        room = user.map.size
        await user.press("o", sees="(*) auto")
        await user.press("space", "enter", sees=["Total $ 3,225.00", "exchanges moved", "Homing", "Cost ───"])
        await user.sees("thesis, ")
        await user.until(lambda: user.map.size == room)
        assert user.picture[0] == "Ww+wE" and not solvers_of()
        await user.press("7", sees="better plan, 2 built: 3,225.00")


async def test_the_limits_that_bind_are_named_after_a_solve(hamlet):
    async with using(hamlet, size=(120, 40), overrides={"exchange.West.max_load": 125}) as user:
        await user.press("s", sees="Held back by the max_load of West")
        await user.press("2", sees=["What held the plan back", "Each saving is an estimate"])


async def test_each_better_plan_is_drawn_and_escape_keeps_the_best(hamlet, monkeypatch):
    go_on, asked = threading.Event(), []

    def paced(case, *options, on_progress, cancel, start):
        asked.append(options)
        alone = nearest_plan(case, {"West": ((1, 1), 0)})
        both = nearest_plan(case, {"West": ((1, 1), 0), "East": ((1, 5), 1)})
        on_progress(tplan.Progress(1, "search", 1, "first", alone.cost.total, 2000, alone))
        go_on.wait()
        for round_number in (1, 2):
            on_progress(tplan.Progress(1.5, "working", 0, f"[b]round {round_number}", share_done=0.4))
        on_progress(tplan.Progress(2, "search", 2, "second", both.cost.total, 2620, both))
        cancel.wait()
        return both

    monkeypatch.setattr(tplan, "solve", paced, raising=False)
    async with using(hamlet) as user:
        await user.press("]", "o", sees="Time limit")
        await user.press("down", *"soon", "enter", sees="Time limit: invalid value 'soon'")
        await user.press(
            "ctrl+u", *"30", "down", *"2%", "down", "7", "enter", sees=["Solving (auto)", "first", "Homing"]
        )
        assert asked == [("auto", 30, 0.02, 7)] and user.picture[0] == "Ww+w."
        go_on.set()
        await user.sees("[b]round 2", "■■■■■········ 40%", "Total $ 3,275.00", "gap 20.00%")
        assert "round 1" not in user.text and [line.split()[3] for line in user.controller.solve.log] == [
            "first:",
            "second:",
        ]
        await user.until(lambda: user.picture[0] == "Ww+eE")
        await user.press("q", sees="A solve is running")
        await user.press("n", "escape", sees=["Stopped", "Total $ 3,275.00"])
        assert user.controller.options == Options("auto", 30, 0.02, 7) and not user.controller.is_solving


async def test_a_crashed_solver_is_a_message(hamlet):
    async with using(hamlet) as user:
        await user.press("s")
        await user.until(solvers_of)
        (solver,) = solvers_of()
        solver.kill()
        await user.sees("The solver was killed")
        await user.press("escape", sees="No plan yet")
        assert has_ended(solver) and user.controller.is_ready


async def test_an_infeasible_case_says_why_and_marks_the_cells(hamlet):
    rewrite(hamlet, "[1, 4, 10, 80]]", "[1, 4, 10, 80], [3, 3, 0, 6]]")
    rewrite(hamlet, "[{ cost_per_km = 10 }]", "[{ up_to_km = 2, cost_per_km = 10 }]")
    async with using(hamlet) as user:
        await user.solve(sees=["Why there is no plan", "[3, 3]", "Row 3, column 3", "[2040]"])
        await user.until(lambda: user.picture[2] == "..!..")
        assert "".join(user.picture).count("!") == 1


def test_a_weak_first_bound_does_not_flatten_the_chart():
    bounds = [(0, 10), (3, 20), (4, 500), (6, 600), (8, 700)]
    assert chart([(1, 1100), (5, 1000)], bounds, 10, 20, 8).plain.split("\n") == [
        "1,100┤ ─────┐       ",
        "     │      │       ",
        "1,000┤      └───────",
        "     : gap 30.00%",
        "  700┤           ···",
        "     │        ···   ",
        "  500┤↓↓↓↓↓···      ",
        "    0└─────── 10.0 s",
    ]
