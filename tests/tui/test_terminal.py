"""The real program, in a real pseudo-terminal."""

import re
import signal
import subprocess
import sys

import pytest

import tplan
from tests.support.processes import TPLAN, has_ended, solvers_of
from tests.tui.pseudo_terminal import Terminal, words_of
from tplan.tui.recovery import kept_plan

COLOUR_CODE = re.compile(rb"\x1b\[(?:\d+;)*(?:3[0-8]|4[0-8]|9[0-7]|10[0-7])[;m]")


def solve_by_the_1981_method(terminal):
    terminal.until("Row ")
    terminal.type("o")
    terminal.until("Time limit")
    terminal.type(" ")
    terminal.until("(*) thesis")
    terminal.type("\r")


def test_a_solve_on_the_linux_console_then_an_editor_then_quitting(hamlet):
    script = "import sys, pathlib; p = pathlib.Path(sys.argv[1]); p.write_text(p.read_text().replace('Hamlet', 'Mine'))"
    with Terminal(hamlet, TERM="linux", EDITOR=f'"{sys.executable}" -c "{script}"') as terminal:
        solve_by_the_1981_method(terminal)
        terminal.until("2 exchanges")
        terminal.settle(1)
        assert b"3,225.00" in terminal.output and terminal.read(1.2) == b""
        terminal.type("e")
        terminal.until("Mine")
        terminal.type("q")
        assert terminal.exit_code() == 0 and terminal.is_sane
    assert COLOUR_CODE.search(terminal.output) and not re.search(rb"[34]8;[25];", terminal.output)
    assert set(terminal.output.decode()) <= set(bytes(range(256)).decode("cp437") + "↑↓←→")  # the console's font


@pytest.mark.parametrize(("ending", "code"), [("Ctrl-C", 130), ("SIGTERM", 143), ("dropped", 129)])
def test_an_ending_in_mid_solve_leaves_no_solver_and_keeps_the_best_plan(expansion_plan, ending, code):
    with Terminal("expansion", "--plan", expansion_plan, "--ascii", NO_COLOR="1") as terminal:
        terminal.until("Homing")
        # A solve after an edit starts from the last plan, so it has one to show well before it ends.
        terminal.type("p")
        terminal.until("Pin which")
        terminal.type("\r")
        terminal.until("Before edits")
        terminal.type("o")
        terminal.until("Time limit")
        terminal.type("\t1000\t0\r")
        terminal.until("Total")
        solvers = solvers_of(terminal.process.pid)
        for solver in solvers:
            solver.suspend()  # like one deep in a library that heeds no signal
        if ending == "dropped":
            terminal.hang_up()
        elif ending == "SIGTERM":
            terminal.process.send_signal(signal.SIGTERM)
        else:
            terminal.type("\x03")
        assert terminal.exit_code() == code and (ending == "dropped" or terminal.is_sane)
    assert solvers and all(map(has_ended, solvers))
    assert terminal.output.isascii() and not COLOUR_CODE.search(terminal.output)
    case = tplan.load("expansion")
    kept = tplan.load_plan(kept_plan(case.source.path), case)
    assert kept.method == "auto" and kept.case.source.overrides["exchange.Meadows.opens_by"] == 2035


def test_what_is_typed_ahead_goes_to_the_dialog_that_was_asked_for(hamlet, home):
    with Terminal(hamlet, "--plan", hamlet.with_name("plan.json"), cwd=home) as terminal:
        terminal.until("Homing")
        terminal.type("wsq.json\r")
        terminal.until("Saved sq.json")
        terminal.type("3")
        terminal.until("Loads against")
        terminal.type(">load\r/2040\r")
        terminal.until("2 of 3 rows")
    assert tplan.load_plan(home / "sq.json", tplan.load(hamlet)).cost.total == 3225


def test_keys_that_arrive_together_act_in_their_order(home):
    with Terminal(cwd=home) as terminal:
        terminal.until("River town")
        terminal.type("\x1b[B\x1b[B\r")
        terminal.until("Row ")
        assert b"[2030] 2040" in words_of(terminal.output), "the third case, hamlet, has these two stages"


def test_sigterm_while_editing_ends_the_editor_too(hamlet):
    editor = f'"{sys.executable}" -c "print(\'editing\', flush=True); input()"'
    with Terminal(hamlet, EDITOR=editor) as terminal:
        terminal.until("Row ")
        terminal.type("e")
        terminal.until("editing")
        terminal.process.terminate()
        assert terminal.exit_code() == 143 and terminal.is_sane


def test_with_no_terminal_it_says_to_use_solve():
    result = subprocess.run([*TPLAN, "hamlet"], stdin=subprocess.DEVNULL, capture_output=True, text=True, check=False)
    assert result.returncode == 2 and "tplan solve" in result.stderr


def test_starting_imports_no_solver():
    script = "import sys, tplan.tui.app, tplan.tui.case.screen; print({'numba', 'ortools', 'scipy'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "set()\n"
