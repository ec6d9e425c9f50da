"""The answer of a sweep, kept up to date while the sweep runs."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import ClassVar

from rich.console import Group, RenderableType
from rich.text import Text

from tplan.errors import CaseError
from tplan.render.studies.answer import headline, influence_sheet, run_sections, site_sheet
from tplan.render.studies.coverage import coverage_sections
from tplan.render.studies.regret import advice, regret_sections
from tplan.render.text import plain, plain_lines
from tplan.study.folder import SUMMARY, load_study
from tplan.study.study import Study
from tplan.tui.background import Latest
from tplan.tui.studies.tabbed import TabbedScreen, tab_keys
from tplan.tui.watching import WATCH_SECONDS, Watch

Page = Callable[[Study], list[RenderableType]]


def _of_plans(page: Page) -> Page:
    return lambda study: page(study) if study.solved else [Text("No run has a plan. The Runs tab says why.", "dim")]


PAGES: dict[str, Page] = {
    "answer": _of_plans(
        lambda study: [*advice(study), *coverage_sections(study), influence_sheet(study), site_sheet(study)]
    ),
    # In a group a wide table goes on in bands, so that the names of its rows stay in sight.
    "regret": _of_plans(lambda study: [Group(section) for section in regret_sections(study)]),
    "runs": run_sections,
}


class StudyScreen(TabbedScreen):
    TABS: ClassVar = {
        "answer": "Show what moves the cost, and how often each site is built",
        "regret": "Show the regret table",
        "runs": "Show each run",
    }
    BINDINGS = tab_keys(TABS)

    def __init__(self, folder: Path) -> None:
        super().__init__()
        self._folder = folder
        self._watch = Watch([folder / SUMMARY])
        self._reading = Latest(self, self._take)

    def on_mount(self) -> None:
        self.say(plain(self._folder), "Reading the study…")
        self._reading.request(self._read)
        self.set_interval(WATCH_SECONDS, self._follow_the_sweep)

    def _follow_the_sweep(self) -> None:
        if self._watch.has_changed:
            self._watch.reset()
            self._reading.request(self._read)

    def _read(self) -> Study | CaseError:
        try:
            return load_study(self._folder)
        except CaseError as error:
            return error

    def _take(self, study: Study | CaseError) -> None:
        if isinstance(study, CaseError):
            self.say(plain(self._folder), "There is no study here")
            for view in self.views.values():
                view.show(lambda: [Text(plain_lines(study))])
        else:
            self.say(f"Study · {plain(study.name)} · {plain(self._folder)}", headline(study))
            for name, view in self.views.items():
                view.show(partial(PAGES[name], study))
