"""Saving and opening files. None is overwritten unasked."""

import os
from collections.abc import Callable
from pathlib import Path

import tplan
from tplan.errors import CaseError
from tplan.files.atomic import write_atomically
from tplan.files.bundled import CASE_FILE
from tplan.model.plan import Plan
from tplan.tui.case.desk import Desk
from tplan.tui.case.edits import pooled_again
from tplan.tui.case.state import History, Request, State
from tplan.tui.dialogs.choice import Choice
from tplan.tui.dialogs.paths import AskPath
from tplan.tui.dialogs.questions import confirm
from tplan.tui.paths import is_bundled, short_path
from tplan.tui.watching import Watch

# Each kind of report, the end of its file's name, and how to write it.
REPORTS: dict[tuple[str, str], tuple[str, Callable[[Plan, Path], object]]] = {
    ("Report", "tables and maps, as text"): (
        "report.txt",
        lambda plan, path: write_atomically(path, tplan.report(plan)),
    ),
    ("Printout", "the pages of 1981"): (
        "printout.txt",
        lambda plan, path: write_atomically(path, tplan.report(plan, classic=True)),
    ),
    ("Web page", "one HTML file, with maps"): ("report.html", lambda plan, path: tplan.export(plan, path)),
}


async def save_plan(desk: Desk) -> None:
    if (plan := desk.current.plan) and (path := await _where(desk, "Save the plan as", "plan.json")):
        await desk.work("Saving the plan", lambda: tplan.save_plan(plan, path))
        desk.saved_plan = plan
        desk.screen.notify(f"Saved {path}")


async def save_report(desk: Desk) -> None:
    if (plan := desk.current.plan) and (
        kind := await desk.screen.app.push_screen_wait(Choice("Save", [*REPORTS]))
    ) is not None:
        ending, write = [*REPORTS.values()][kind]
        if path := await _where(desk, "Save the report as", ending):
            await desk.work("Writing the report", write, plan, path)
            desk.screen.notify(f"Saved {path}")


async def save_case(desk: Desk) -> None:
    """The work goes on in the new file."""
    from tplan.files.case_writer import write_case

    state = desk.current
    if path := await _where(desk, "Save as a new case", "what-if.toml"):
        request = Request(path.absolute())

        def write() -> State:
            write_case(state.case, path)
            return state.rebased(request.load(), ())

        saved = await desk.work("Saving the case", write)
        desk.request, desk.watch, desk.history = request, Watch(saved.case.source.files), History()
        desk.take(saved, undoable=False)
        desk.screen.notify(f"Saved {path}, which is now the open case.")


async def open_plan(desk: Desk, path: Path | None = None) -> None:
    if path := path or await desk.screen.app.push_screen_wait(AskPath("Open a plan", _folder(desk), ".json")):
        plan = await desk.work("Checking the plan", _read_plan, desk.request, desk.current, path)
        state = desk.current.with_opened(plan)
        question = "Drop the what-if edits?", "This plan was made without them. u brings them back."
        if len(state.edits) == len(desk.current.edits) or await confirm(desk.screen.app, *question):
            desk.saved_plan = plan
            desk.take(state, undoable=desk.current.plan is not None or state.case is not desk.current.case)


async def compare(desk: Desk, with_saved: bool) -> None:
    from tplan.tui.studies.compare import CompareScreen

    state, app = desk.current, desk.screen.app
    if not with_saved and state.compared:
        app.push_screen(CompareScreen(state.compared, ["Previous", "Current"]))
    elif state.plan and (path := await app.push_screen_wait(AskPath("Compare with", _folder(desk), ".json"))):
        other = await desk.work("Checking the plan", _read_plan, desk.request, state, path)
        app.push_screen(CompareScreen([other, pooled_again(state.plan, state.edits)], [path.name, "Current"]))


def _read_plan(request: Request, state: State, path: Path) -> Plan:
    """Under what the plan records and the command line gave, not under what has been chosen since."""
    source = state.base.source
    as_opened = (source.scenario, source.overrides) == (request.scenario, request.overrides or {})
    return tplan.load_plan(path, state.base if as_opened else request.load())


def _folder(desk: Desk) -> str:
    """Beside the case, unless it is one of the bundled."""
    folder = "." if is_bundled(desk.request.path) else short_path(desk.request.path.parent)
    return "" if folder == "." else os.path.join(folder, "")  # noqa: PTH118 (Path would drop the last slash)


async def _where(desk: Desk, question: str, ending: str) -> Path | None:
    app, case_file = desk.screen.app, desk.request.path
    stem = case_file.parent.name if case_file.name == CASE_FILE else case_file.stem
    suffix = Path(ending).suffix
    path = await app.push_screen_wait(
        AskPath(question, f"{_folder(desk)}{stem.removesuffix('-what-if')}-{ending}", suffix)
    )
    if path is None or not os.path.exists(path):  # noqa: PTH110 (Path's raises on long names)
        return path
    is_input = any(file.exists() and path.samefile(file) for file in desk.current.case.source.files)
    if is_input and not (suffix == ".toml" and path.samefile(case_file)):
        raise CaseError(f"{path} is part of the case, and would be lost. Choose another name.")
    detail = f"{path} is the open case's own file." if is_input else f"{path} exists already."
    return path if await confirm(app, "Overwrite it?", detail) else None
