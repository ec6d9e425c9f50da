"""The keys of an open case, by topic, and when each applies."""

from textual.binding import Binding

from tplan.tui.case.controller import Controller
from tplan.tui.case.tabs import TABS
from tplan.tui.keys import asking, key
from tplan.tui.recovery import kept_plan

LEADING = ("Solve", "Stop", "Reason", "Stage", "Undo")  # in the footer
KEYS: dict[str, list[Binding]] = {
    "Solving": [
        key("s", "solve", "Solve", "Solve with the current options", show=True),
        key("escape", "stop", "Stop", "Stop the solve and keep the best plan", show=True),
        asking("o", "options", "Options", "Set the method, time limit, gap and seed, and solve", show=True),
        key("exclamation_mark", "reason", "Reason", "Go to the next reason why there is no plan", show=True),
    ],
    "Looking": [
        key("left_square_bracket,comma", "stage(-1)", "Stage", "Go to the previous stage", show=True),
        key("right_square_bracket,full_stop", "stage(1)", "Stage", "Go to the next stage", show=True),
        *(key(str(number), f"tab({tab!r})", *TABS[tab]) for number, tab in enumerate(TABS, 1)),
        key("tab", "next_tab(1)", "Next tab", "Go to the next tab"),
        key("shift+tab", "next_tab(-1)", "Previous tab", "Go to the previous tab"),
    ],
    "What if": [
        key("u", "undo", "Undo", "Undo", show=True),
        key("U", "redo", "Redo", "Redo"),
        asking("E", "what_if('set_key')", "Set", "Set any key of the case, such as a price or a limit", show=True),
        asking("m", "what_if('move')", "Move", "Move an exchange to the cursor", show=True),
        asking("p", "what_if('pin')", "Pin", "Pin an exchange to its site and date", show=True),
        asking("x", "what_if('forbid')", "Forbid", "Forbid an exchange", show=True),
        asking("d", "what_if('date')", "Date", "Change an exchange's date", show=True),
        asking("a", "scenario", "Scenario", "Choose a scenario", show=True),
        key("c", "compare(False)", "Compare", "Compare with the previous plan", show=True),
        asking("C", "compare(True)", "Compare with", "Compare with a saved plan"),
    ],
    "Files": [
        asking("w", "save('plan')", "Save", "Save the plan", show=True),
        asking("W", "save('report')", "Save report", "Save a report, the printout or a web page"),
        asking("S", "save('case')", "Save case", "Save as a new case"),
        asking("O", "open_plan", "Open plan", "Open a saved plan"),
        key("r", "reopen", "Reopen", "Reopen the last plan that was left unsaved"),
        key("e", "edit", "Edit", "Edit the case in $EDITOR", show=True),
        key("b", "app.browse", "Cases", "Go back to the list of cases", show=True),
    ],
}


def applies(controller: Controller, action: str, parameters: tuple[object, ...]) -> bool:
    state, ready = controller.state, controller.is_ready
    sound, planned = state is not None and not controller.faults, state is not None and state.plan is not None
    match action, *parameters:
        case ("stop",):
            return controller.is_solving
        case ("edit",):
            return not (controller.is_solving or controller.flows)
        case ("tab" | "next_tab", _):
            return sound
        case ("stage", _):
            return sound and controller.current.case.stages > 1
        case ("reason",):
            return sound and bool(controller.current.reasons)
        case ("undo",):
            return ready and bool(controller.history.past or controller.current.edits)
        case ("redo",):
            return ready and bool(controller.history.undone)
        case ("reopen",):
            return ready and kept_plan(controller.request.path) is not None
        case ("scenario",):
            return ready and bool(controller.current.case.source.scenarios)
        case ("compare", False):
            return sound and planned and controller.current.previous is not None
        case ("compare", True) | ("save", "plan" | "report"):
            return sound and planned and not controller.flows
        case ("what_if", "pin"):
            return ready and planned
        case ("solve",):
            return not (controller.is_solving or controller.faults)
        case ("options" | "open_plan" | "what_if" | "save", *_):
            return ready
    return True
