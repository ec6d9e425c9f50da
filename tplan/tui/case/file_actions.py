"""Saving and opening files. None is overwritten unasked."""

import os
from collections.abc import Callable
from functools import partial
from pathlib import Path

import tplan
from tplan.errors import CaseError
from tplan.files.atomic import write_atomically
from tplan.files.bundled import CASE_FILE
from tplan.model import Plan
from tplan.tui.case.controller import Controller
from tplan.tui.case.edits import pooled_again
from tplan.tui.case.plan_loading import load_plan
from tplan.tui.case.state import History, Request, State
from tplan.tui.dialogs.choice import Choice
from tplan.tui.dialogs.paths import AskPath
from tplan.tui.dialogs.questions import confirm
from tplan.tui.paths import is_bundled, short_path
from tplan.tui.watching import Watch


def _write_report(plan: Plan, path: Path, classic: bool = False) -> None:
    write_atomically(path, tplan.report(plan, classic))


# Each kind of report, the end of its file's name, and how to write it.
REPORTS: dict[tuple[str, str], tuple[str, Callable[[Plan, Path], object]]] = {
    ("Report", "tables and maps, as text"): ("report.txt", _write_report),
    ("Printout", "the pages of 1981"): ("printout.txt", partial(_write_report, classic=True)),
    ("Web page", "one HTML file, with maps"): ("report.html", lambda plan, path: tplan.export(plan, path)),
}


async def save_plan(controller: Controller) -> None:
    if (plan := controller.current.plan) and (path := await _where(controller, "Save the plan as", "plan.json")):
        await controller.work("Saving the plan", lambda: tplan.save_plan(plan, path))
        controller.saved_plan = plan
        controller.screen.notify(f"Saved {path}")


async def save_report(controller: Controller) -> None:
    if (plan := controller.current.plan) and (kind := await controller.ask(Choice("Save", [*REPORTS]))) is not None:
        ending, write = [*REPORTS.values()][kind]
        if path := await _where(controller, "Save the report as", ending):
            await controller.work("Writing the report", write, plan, path)
            controller.screen.notify(f"Saved {path}")


async def save_case(controller: Controller) -> None:
    """The work goes on in the new file."""
    from tplan.files.case_writer import write_case

    state = controller.current
    if path := await _where(controller, "Save as a new case", "what-if.toml"):
        request = Request(path.absolute())

        def write() -> State:
            write_case(state.case, path)
            return state.rebased(request.load(), ())

        saved = await controller.work("Saving the case", write)
        controller.request, controller.watch, controller.history = request, Watch(saved.case.source.files), History()
        controller.take(saved, undoable=False)
        controller.screen.notify(f"Saved {path}, which is now the open case.")


async def open_plan(controller: Controller, path: Path | None = None) -> None:
    if path := path or await controller.ask(AskPath("Open a plan", _folder(controller), ".json")):
        plan = await controller.work("Checking the plan", _read_plan, controller.request, controller.current, path)
        state = controller.current.with_opened(plan)
        question = "Drop the what-if edits?", "This plan was made without them. u brings them back."
        if len(state.edits) == len(controller.current.edits) or await confirm(controller.screen.app, *question):
            controller.saved_plan = plan
            replaces_something = controller.current.plan is not None or state.case is not controller.current.case
            controller.take(state, undoable=replaces_something)


async def compare(controller: Controller, with_saved: bool) -> None:
    from tplan.tui.studies.compare import CompareScreen

    state, app = controller.current, controller.screen.app
    if not with_saved and state.compared:
        app.push_screen(CompareScreen(state.compared, ["Previous", "Current"]))
    elif state.plan and (path := await app.push_screen_wait(AskPath("Compare with", _folder(controller), ".json"))):
        other = await controller.work("Checking the plan", _read_plan, controller.request, state, path)
        app.push_screen(CompareScreen([other, pooled_again(state.plan, state.edits)], [path.name, "Current"]))


def _read_plan(request: Request, state: State, path: Path) -> Plan:
    """Under what the plan records and the command line gave, not under what has been chosen since."""
    return load_plan(path, state.base if request.gives(state.base) else request.load())


def _folder(controller: Controller) -> str:
    """Beside the case, unless it is one of the bundled."""
    folder = "." if is_bundled(controller.request.path) else short_path(controller.request.path.parent)
    return "" if folder == "." else os.path.join(folder, "")  # noqa: PTH118 (Path would drop the last slash)


async def _where(controller: Controller, question: str, ending: str) -> Path | None:
    app, case_file = controller.screen.app, controller.request.path
    stem = case_file.parent.name if case_file.name == CASE_FILE else case_file.stem
    suffix = Path(ending).suffix
    suggested = f"{_folder(controller)}{stem.removesuffix('-what-if')}-{ending}"
    path = await controller.ask(AskPath(question, suggested, suffix))
    if path is None or not os.path.exists(path):  # noqa: PTH110 (Path's raises on long names)
        return path
    is_input = any(file.exists() and path.samefile(file) for file in controller.current.case.source.files)
    if is_input and not (suffix == ".toml" and path.samefile(case_file)):
        raise CaseError(f"{path} is part of the case, and would be lost. Choose another name.")
    detail = f"{path} is the open case's own file." if is_input else f"{path} exists already."
    return path if await confirm(app, "Overwrite it?", detail) else None
