"""Tiny made-up cases that mix every rule. About a quarter have no plan."""

import random


def random_case(seed, *, exchanges=3, points=3, subscribers=2, stages=None, trunks=None, table=None):
    """A document for `tplan.from_dict`. The counts are upper limits; what is left as None is drawn.

    Only a table case needs a file: pass `table=folder`, where its distances are written, and read it from there.
    """
    draw = _Draw(seed, stages)
    geometry = draw.grid() if table is None else draw.table(table)
    homes = draw.sample(draw.points, draw.randint(min(2, points), points))
    demand = [[*draw.row(home), *(draw.subscribers(subscribers) for _ in draw.years)] for home in homes]
    peak = max(sum(row[stage - len(draw.years)] for row in demand) for stage in range(len(draw.years)))
    case = {
        "format": 1,
        "name": f"Made-up {seed}",
        "stages": {"years": draw.years, "discount_rate": draw.choice([0, 0.05, 0.12])},
        **geometry,
        "demand": {"cells": demand},
        "land": {"zones": draw.zones(), "price_per_m2": {"1": draw.staged(1, 4), "2": draw.staged(3, 8)}},
        "lines": {"zones": draw.zones(), "cables": {"1": draw.cable(20, 60), "2": draw.cable(20, 60)}},
        "exchange": draw.exchanges(exchanges, max(peak, 1)),
    }
    existing = [entry["name"] for entry in case["exchange"] if entry.get("existing")]
    pairs = [[*draw.row(home), name, draw.randint(1, subscribers)] for home in homes for name in existing]
    if pairs := [row for row in pairs if draw.chance(0.5)]:
        case["existing"] = {"lines": {"cells": pairs}}
    if draw.chance(0.5) if trunks is None else trunks:
        case |= draw.traffic(case["exchange"])
        if len(existing) > 1:
            routes = [{"from": a, "to": b, "count": draw.randint(1, 3)} for a in existing for b in existing if a != b]
            case.setdefault("existing", {})["trunks"] = routes
    return case


def with_roll_out(case, seed, unserved=(8, 70), budget=(20, 200)):
    """With one or more of a cost for the unserved, a budget and unsplit places, drawn from these ranges."""
    draw, stages = random.Random(seed), len(case["stages"]["years"])
    rules, case = draw.randint(1, 7), case | {"stages": dict(case["stages"]), "demand": dict(case["demand"])}
    if rules & 1:
        case["demand"]["unserved_cost"] = [draw.randint(*unserved) for _ in range(stages)]
    if rules & 2:
        case["stages"]["budget"] = [draw.randint(*budget) + 0.3 for _ in range(stages)]
    if rules & 4:
        case["demand"]["split"] = False
    return case


class _Draw(random.Random):
    ROWS, COLS = 4, 5

    def __init__(self, seed, stages):
        super().__init__(seed)
        self.years = [2030, 2033, 2040, 2050][: stages or self.choice([1, 2, 2, 3, 3])]
        self.on_grid = True

    def chance(self, share):
        return self.random() < share

    def row(self, place):
        return place if self.on_grid else [place]

    def subscribers(self, most):
        return 0 if self.chance(0.2) else self.randint(1, most)

    def staged(self, low, high):
        return [self.randint(low, high) for _ in self.years] if self.chance(0.6) else self.randint(low, high)

    def picture(self, symbols, weights=None):
        return ["".join(self.choices(symbols, weights, k=self.COLS)) for _ in range(self.ROWS)]

    def grid(self):
        rows = ["0" * self.COLS, *self.picture("0+", [4, 1])[1:]]
        self.points = [[r + 1, c + 1] for r, row in enumerate(rows) for c, cell in enumerate(row) if cell == "0"]
        self.sites = self.points
        return {"grid": {"cell_size_m": self.choice([250, [300, 200]]), "obstacles": {"map": "\n".join(rows)}}}

    def table(self, folder):
        self.on_grid, self.sites = False, ["s1", "s2", "s3"]
        self.points = [*self.sites, *(f"p{number}" for number in range(1, 7))]

        def km(point, site):
            return "0" if point == site else "" if self.chance(0.1) else str(self.randint(1, 16) / 10)

        rows = [[point, *(km(point, site) for site in self.sites)] for point in self.points]
        (folder / "km.csv").write_text("".join(",".join(row) + "\n" for row in [["point", *self.sites], *rows]))
        return {"distances": {"file": "km.csv"}}

    def zones(self):
        def one():
            if self.on_grid:
                return {"map": "\n".join(self.picture("12"))}
            return {"cells": [[point, self.choice("12")] for point in self.points]}

        return [one() for _ in self.years] if self.chance(0.4) else one()

    def cable(self, low, high):
        last = {"up_to_km": self.choice([0.6, 0.9, 1.3])} if self.chance(0.35) else {}
        return [
            {"up_to_km": 0.5, "cost_per_km": self.staged(low, high)},
            {**last, "cost_per_km": self.staged(low, high)},
        ]

    def exchanges(self, most, peak):
        entries, left = [], self.randint(min(2, most), most)
        while left:
            entry = {"name": chr(ord("A") + len(entries)), **self.limits(peak)}
            entry |= {"land_m2_per_line": 0.5, "cost_per_line": self.staged(1, 9)}
            if self.chance(0.25):
                entry |= {"at": self.choice(self.sites), "existing": True, "installed_lines": self.randint(0, peak)}
            else:
                entry |= {**self.area(), **self.dates(), "land_m2": 2, "fixed_cost": self.staged(2, 35)}
                if left > 1 and self.chance(0.3):
                    entry["count"] = self.randint(2, left)
            entries.append(entry)
            left -= entry.get("count", 1)
        return entries

    def limits(self, peak):
        limits, lowest = {}, (peak + 1) // 2
        if self.chance(0.8):
            limits["max_load"] = self.staged(lowest, peak + 1)
        if self.chance(0.35):
            limits["min_load"] = self.staged(0, lowest)
        return limits

    def area(self):
        at, kind = self.choice(self.sites), self.random()
        if kind < 0.3:
            return {"at": at}
        if kind < 0.8:
            return {"area": {"sites": self.sample(self.sites, self.randint(2, 3))}}
        if not self.on_grid:
            return {"area": "anywhere"}
        if kind < 0.9:
            return {"at": at, "area": {"within_km": 0.25}}
        return {"area": {"rows": [at[0], min(at[0] + 1, self.ROWS)], "cols": [at[1], min(at[1] + 1, self.COLS)]}}

    def dates(self):
        offered = self.choice(self.years) if self.chance(0.25) else self.years[0]
        deadline = {"opens_by": self.choice(self.years[self.years.index(offered) :])} if self.chance(0.15) else {}
        return {"offered_from": offered, **deadline}

    def traffic(self, entries):
        interest = {a: {b: self.choice([0, 0.005, 0.05, 0.1, 0.3]) for b in "12"} for a in "12"}
        calls = self.choice([{"erlangs_per_line": 0.2}, {"interest": 0.08}, *[{"interest": interest}] * 2])
        if calls.get("interest") is interest:
            calls = {**calls, "zones": self.zones()}
        trunks = {"termination_cost": self.staged(0, 3), "cables": self.cable(1, 5)}
        if self.chance(0.25):
            trunks["rounding"] = "down"
        names = [entry["name"] + ("1" if "count" in entry else "") for entry in entries]
        if len(names) > 1 and self.chance(0.3):
            trunks["routes"] = [{"from": names[0], "to": names[1], "termination_cost": self.staged(0, 8)}]
        return {"traffic": {"grade_of_service": 0.02, **calls}, "trunks": trunks}
