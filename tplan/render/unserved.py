"""How every map marks the places where subscribers are left out: wholly or partly, and since which stage."""

from tplan.model import Bools, Case, Plan

PARTLY = "%"
DIGITS = "123456789"  # the stage since which a place has been left out; the last stands for later ones too
# Darker than any service area, so that they can be told apart without seeing hue.
EARLIEST, LATEST = (0x66, 0x08, 0x28), (0xF0, 0x20, 0x18)


def partly_served(plan: Plan, stage: int) -> Bools:
    """[place]"""
    return (plan.unserved[stage] > 0) & (plan.unserved[stage] < plan.case.demand[stage])


def since_colour(case: Case, stage: int) -> str:
    """For the places left out since a stage."""
    age = (case.stages - 1 - stage) / max(case.stages - 1, 1)
    return "#" + bytes(round(new + age * (old - new)) for old, new in zip(EARLIEST, LATEST, strict=True)).hex()


def digit_meanings(case: Case) -> dict[str, str]:
    meanings = {digit: f"left out since {year}" for digit, year in zip(DIGITS, case.years, strict=False)}
    if case.stages > len(DIGITS):
        meanings[DIGITS[-1]] += " or later"
    return meanings
