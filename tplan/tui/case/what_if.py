"""Asking which exchange, where and when, and making the edit."""

from dataclasses import dataclass

from tplan.errors import CaseError
from tplan.model import UNBUILT
from tplan.render.case_map import has_routes
from tplan.render.case_summary import when, where
from tplan.tui.case import edits
from tplan.tui.case.controller import Controller, what_survived
from tplan.tui.case.settings import settings_of
from tplan.tui.case.state import State
from tplan.tui.dialogs.choice import Choice
from tplan.tui.dialogs.setting import AskSetting


@dataclass(frozen=True)
class Pointing:
    """What the user is pointing at."""

    place: int | None = None
    exchange: str | None = None  # under the cursor, or in the highlighted row
    likely: str | None = None  # the first to suggest, when one must be chosen


async def move(controller: Controller, at: Pointing) -> None:
    case = controller.current.case
    geometry, place = case.geometry, at.place
    if has_routes(case):
        if place is None:
            raise CaseError("Put the map's cursor where the exchange is to stand, and then press m.")
        if place not in geometry.sites:
            raise CaseError(f"{geometry.describe(place)} is an obstacle. Put the cursor on a free cell.")
        question = f"Move which exchange to {geometry.describe(place)}?"
        number = await _which(controller, question, Pointing(likely=at.likely))
    elif (number := await _which(controller, "Move which exchange?", at)) is not None:
        sites = [(geometry.describe(site), "") for site in geometry.sites]
        chosen = await controller.ask(Choice(f"Move {case.exchanges[number].name} to", sites))
        place = None if chosen is None else int(geometry.sites[chosen])
    if number is not None and place is not None:
        planned = _planned(controller, number)
        await _make(controller, edits.move(case, number, place, planned[1] if planned else None))


async def pin(controller: Controller, at: Pointing) -> None:
    if (number := await _which(controller, "Pin which exchange?", at)) is not None:
        case = controller.current.case
        if (planned := _planned(controller, number)) is None:
            name = case.exchanges[number].name
            raise CaseError(f"The plan does not build {name}. Place it with m, or date it with d.")
        await _make(controller, edits.pin(case, number, *planned))


async def forbid(controller: Controller, at: Pointing) -> None:
    if (number := await _which(controller, "Forbid which exchange?", at)) is not None:
        state = controller.current
        await _make(controller, edits.forbid(state.case, number, state.plan, _site(controller, number)))


async def date(controller: Controller, at: Pointing) -> None:
    if (number := await _which(controller, "Change the date of which exchange?", at)) is not None:
        case, planned = controller.current.case, _planned(controller, number)
        now = planned[1] if planned else None
        entries = [(str(year), "as in the plan" if stage == now else "") for stage, year in enumerate(case.years)]
        question = Choice(f"Open {case.exchanges[number].name} in", [*entries, ("any year", "or never")], now or 0)
        if (chosen := await controller.ask(question)) is not None:
            await _make(controller, edits.date(case, number, [*case.years, None][chosen], _site(controller, number)))


async def set_key(controller: Controller, _: Pointing) -> None:
    state = controller.current

    def apply(text: str) -> State:
        return state.with_edits((*state.edits, edits.setting(text)))

    # Listed at once, not in the background, so that what is typed ahead goes to the dialog.
    if (changed := await controller.ask(AskSetting(settings_of(state.case), apply))) is not None:
        controller.take(changed)
        if notices := [notice for notice in changed.case.notices if notice not in state.case.notices]:
            controller.screen.notify(notices[0], severity="warning")


async def choose_scenario(controller: Controller) -> None:
    from tplan.files.case_file import vary

    state = controller.current
    source = state.base.source
    names = [None, *source.scenarios]
    entries = [("none", "the case as written"), *source.scenarios.items()]
    question = Choice("Scenario", entries, names.index(source.scenario))
    chosen = await controller.ask(question)
    if chosen is not None and names[chosen] != source.scenario:
        case = await controller.work("Applying the scenario", vary, state.base, names[chosen], source.overrides)
        controller.take(await controller.work("Applying the scenario", state.rebased, case, state.edits))
        if note := what_survived(state, controller.current):
            controller.screen.notify(note)


async def _which(controller: Controller, question: str, at: Pointing) -> int | None:
    case = controller.current.case
    if (number := case.exchange_index.get(at.exchange or "")) is not None:
        if case.exchanges[number].existing:
            raise CaseError(f"{at.exchange} exists already, so its site and date are settled.")
        return number
    numbers = [number for number, exchange in enumerate(case.exchanges) if not exchange.existing]
    if not numbers:
        raise CaseError("Every exchange of this case exists already, so their sites and dates are settled.")
    numbers.sort(key=lambda number: _planned(controller, number) is None)
    entries = [(case.exchanges[number].name, _remark(controller, number)) for number in numbers]
    first = next((position for position, (name, _) in enumerate(entries) if name == at.likely), 0)
    chosen = await controller.ask(Choice(question, entries, first))
    return None if chosen is None else numbers[chosen]


def _planned(controller: Controller, number: int) -> tuple[int, int] | None:
    """The site and stage that the plan gives an exchange of the edited case."""
    plan = controller.current.plan
    theirs = plan.case.exchange_index.get(controller.current.case.exchanges[number].name) if plan else None
    if plan is None or theirs is None or plan.design.opens[theirs] == UNBUILT:
        return None
    return int(plan.design.sites[theirs]), int(plan.design.opens[theirs])


def _site(controller: Controller, number: int) -> int | None:
    planned = _planned(controller, number)
    return planned[0] if planned else controller.current.case.exchanges[number].at


def _remark(controller: Controller, number: int) -> str:
    case, exchange = controller.current.case, controller.current.case.exchanges[number]
    if planned := _planned(controller, number):
        return f"at {case.geometry.describe(planned[0])}, opens {case.years[planned[1]]}"
    return f"{'not built; ' * bool(controller.current.plan)}candidate: {where(case, exchange)}, {when(case, exchange)}"


async def _make(controller: Controller, edit: edits.Edit) -> None:
    state = controller.current
    controller.take(await controller.work("Making the edit", state.with_edits, (*state.edits, edit)))
