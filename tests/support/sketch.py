"""Small cases written in a line or two."""

import tplan


def sketch(picture, demand, *exchanges, years=(2030,), reach_km=None, **sections):
    """The document of a case on 1 km cells at 1 a km. `picture` has its rows apart by spaces; exchanges are A, B..."""
    cable = {"cost_per_km": 1} | ({} if reach_km is None else {"up_to_km": reach_km})
    return {
        "format": 1,
        "name": "Sketch",
        "stages": {"years": list(years)},
        "grid": {"cell_size_m": 1000, "obstacles": {"map": "\n".join(picture.split())}},
        "demand": {"cells": demand},
        "lines": {"cables": [cable]},
        "exchange": [{"name": chr(ord("A") + number), **entry} for number, entry in enumerate(exchanges)],
        **sections,
    }


def sketched(*args, **kwargs):
    return tplan.from_dict(sketch(*args, **kwargs))


def calls(interest=0.001, reach_km=None, **trunks):
    """The sections that give a sketch traffic, with trunks at 1 a termination and nothing for cable."""
    cable = {"cost_per_km": 0} | ({} if reach_km is None else {"up_to_km": reach_km})
    return {
        "traffic": {"grade_of_service": 0.01, "interest": interest},
        "trunks": {"termination_cost": 1, "cables": [cable], **trunks},
    }


def with_prices_times(document, factor):
    """A copy of a case's document in another currency."""
    prices = {"price_per_m2", "cost_per_km", "termination_cost", "fixed_cost", "cost_per_line"}

    def convert(value, is_price):
        if isinstance(value, dict):
            return {key: convert(item, is_price or key in prices) for key, item in value.items()}
        if isinstance(value, list):
            return [convert(item, is_price) for item in value]
        return value * factor if is_price else value

    return convert(document, False)
