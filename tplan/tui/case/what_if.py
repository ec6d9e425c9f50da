"""Asking which exchange, where and when, and making the edit."""

from dataclasses import dataclass

from tplan.errors import CaseError
from tplan.model.design import UNBUILT
from tplan.model.geometry import Grid
from tplan.render.case_summary import when, where
from tplan.tui.case import edits
from tplan.tui.case.desk import Desk, what_survived
from tplan.tui.dialogs.choice import Choice


@dataclass(frozen=True)
class Pointing:
    """What the user is pointing at."""

    place: int | None = None
    exchange: str | None = None  # under the cursor, or in the highlighted row
    likely: str | None = None  # the first to offer, when one must be chosen


async def move(desk: Desk, at: Pointing) -> None:
    case = desk.current.case
    geometry, place = case.geometry, at.place
    if isinstance(geometry, Grid):
        if place is None:
            raise CaseError("Put the map's cursor where the exchange is to stand, and then press m.")
        if not geometry.free.flat[place]:
            raise CaseError(f"{geometry.describe(place)} is an obstacle. Put the cursor on a free cell.")
        number = await _which(desk, f"Move which exchange to {geometry.describe(place)}?", Pointing(likely=at.likely))
    elif (number := await _which(desk, "Move which exchange?", at)) is not None:
        sites = [(geometry.names[site], "") for site in geometry.sites]
        chosen = await desk.screen.app.push_screen_wait(Choice(f"Move {case.exchanges[number].name} to", sites))
        place = None if chosen is None else int(geometry.sites[chosen])
    if number is not None and place is not None:
        planned = _planned(desk, number)
        await _make(desk, edits.move(case, number, place, planned[1] if planned else None))


async def pin(desk: Desk, at: Pointing) -> None:
    if (number := await _which(desk, "Pin which exchange?", at)) is not None:
        case = desk.current.case
        if (planned := _planned(desk, number)) is None:
            raise CaseError(
                f"The plan does not build {case.exchanges[number].name}. Place it with m, or date it with d."
            )
        await _make(desk, edits.pin(case, number, *planned))


async def forbid(desk: Desk, at: Pointing) -> None:
    if (number := await _which(desk, "Forbid which exchange?", at)) is not None:
        await _make(desk, edits.forbid(desk.current.case, number, desk.current.plan, _site(desk, number)))


async def date(desk: Desk, at: Pointing) -> None:
    if (number := await _which(desk, "Change the date of which exchange?", at)) is not None:
        case, planned = desk.current.case, _planned(desk, number)
        now = planned[1] if planned else None
        entries = [(str(year), "as in the plan" if stage == now else "") for stage, year in enumerate(case.years)]
        question = Choice(f"Open {case.exchanges[number].name} in", [*entries, ("any year", "or never")], now or 0)
        if (chosen := await desk.screen.app.push_screen_wait(question)) is not None:
            await _make(desk, edits.date(case, number, [*case.years, None][chosen], _site(desk, number)))


async def choose_scenario(desk: Desk) -> None:
    from tplan.files.case_file import vary

    state = desk.current
    source = state.base.source
    names = [None, *source.scenarios]
    question = Choice(
        "Scenario", [("none", "the case as written"), *source.scenarios.items()], names.index(source.scenario)
    )
    chosen = await desk.screen.app.push_screen_wait(question)
    if chosen is not None and names[chosen] != source.scenario:
        desk.take(
            await desk.work(
                "Applying the scenario",
                lambda: state.rebased(vary(state.base, names[chosen], source.overrides), state.edits),
            )
        )
        if note := what_survived(state, desk.current):
            desk.screen.notify(note)


async def _which(desk: Desk, question: str, at: Pointing) -> int | None:
    case = desk.current.case
    if (number := case.exchange_index.get(at.exchange or "")) is not None:
        if case.exchanges[number].existing:
            raise CaseError(f"{at.exchange} exists already, so its site and date are settled.")
        return number
    numbers = [number for number, exchange in enumerate(case.exchanges) if not exchange.existing]
    if not numbers:
        raise CaseError("Every exchange of this case exists already, so their sites and dates are settled.")
    numbers.sort(key=lambda number: _planned(desk, number) is None)
    entries = [(case.exchanges[number].name, _remark(desk, number)) for number in numbers]
    first = next((position for position, (name, _) in enumerate(entries) if name == at.likely), 0)
    chosen = await desk.screen.app.push_screen_wait(Choice(question, entries, first))
    return None if chosen is None else numbers[chosen]


def _planned(desk: Desk, number: int) -> tuple[int, int] | None:
    """The site and stage that the plan gives an exchange of the edited case."""
    plan = desk.current.plan
    theirs = plan.case.exchange_index.get(desk.current.case.exchanges[number].name) if plan else None
    if plan is None or theirs is None or plan.design.opens[theirs] == UNBUILT:
        return None
    return int(plan.design.sites[theirs]), int(plan.design.opens[theirs])


def _site(desk: Desk, number: int) -> int | None:
    planned = _planned(desk, number)
    return planned[0] if planned else desk.current.case.exchanges[number].at


def _remark(desk: Desk, number: int) -> str:
    case, exchange = desk.current.case, desk.current.case.exchanges[number]
    if planned := _planned(desk, number):
        return f"at {case.geometry.describe(planned[0])}, opens {case.years[planned[1]]}"
    return f"{'not built; ' if desk.current.plan else ''}offered {where(case, exchange)}, {when(case, exchange)}"


async def _make(desk: Desk, edit: edits.Edit) -> None:
    state = desk.current
    desk.take(await desk.work("Making the edit", state.with_edits, (*state.edits, edit)))
