"""Made-up street towns, and grids written out as networks."""

import numpy as np
import tomlkit
from scipy.ndimage import gaussian_filter
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components, minimum_spanning_tree

import tplan

BLOCK_M, ORIGIN = 70, (500_000, 200_000)  # at sea, in UTM zone 31N
YEARS = [2030, 2035, 2040]


def street_town(side, seed=0, per_exchange=3000):
    """About side x side nodes: bent blocks and dead ends, parks, and a river with a few bridges."""
    rng = np.random.default_rng(seed)

    def noise(blur):
        field = gaussian_filter(rng.normal(size=(side, side)), blur).ravel()
        return (field - field.mean()) / field.std()

    row, col = np.divmod(np.arange(side * side), side)
    xy = BLOCK_M * (
        np.column_stack([col + 0.9 * noise(6), row + 0.9 * noise(6)]) + rng.normal(0, 0.07, (side * side, 2))
    )
    bank = row - side * (0.45 + 0.1 * np.sin(col / side * 5))
    xy[:, 1] += BLOCK_M * (bank > 0)
    east, north = np.flatnonzero(col < side - 1), np.flatnonzero(row < side - 1)
    tail, head = np.concatenate([east, north]), np.concatenate([east + 1, north + side])
    is_main = np.where(head == tail + 1, row[tail], col[tail]) % 9 == 4
    is_built = noise(2.5) < 1.5
    kept = is_main & (head > tail + 1) | (is_built[tail] & is_built[head] & ((bank > 0)[tail] == (bank > 0)[head]))
    tail, head, is_main = tail[kept], head[kept], is_main[kept]
    chance = rng.uniform(1, 2, len(tail)) - 0.9 * is_main
    tree = minimum_spanning_tree(coo_array((chance, (tail, head)), shape=(side * side,) * 2))
    pieces = connected_components(tree, directed=False)[1]
    is_town = pieces == np.bincount(pieces).argmax()
    kept = ((np.ravel((tree + tree.T)[tail, head]) > 0) | (chance < 1.62)) & is_town[tail]
    tail, head = tail[kept], head[kept]

    lines = rng.poisson(8 * np.exp(0.7 * noise(4))) * (rng.random(side * side) < 0.6) * is_town
    demand = np.rint(lines * np.exp(0.2 + 0.15 * noise(8)) ** np.arange(len(YEARS))[:, None]).astype(int)
    name = [f"n{number}" for number in is_town.cumsum().tolist()]
    nodes = [[name[n], *spot] for n, spot in enumerate((xy + ORIGIN).round(1).tolist()) if is_town[n]]
    metres = np.hypot(*(xy[tail] - xy[head]).T).round(1).tolist()
    pool = {"name": "Office", "count": int(demand.sum(axis=1).max() * 2 / per_exchange) + 2, "area": "anywhere"}
    return {
        "stages": {"years": YEARS, "discount_rate": 0.07},
        "network": {
            "crs": "EPSG:32631",
            "nodes": {"cells": nodes},
            "edges": {"cells": [[name[a], name[b], m] for a, b, m in zip(tail, head, metres, strict=True)]},
        },
        "demand": {"cells": [[name[n], *demand[:, n].tolist()] for n in np.flatnonzero(demand.any(axis=0))]},
        "lines": {"cables": [{"up_to_km": 2, "cost_per_km": 120}, {"cost_per_km": 170}]},
        "exchange": [pool | {"max_load": per_exchange, "fixed_cost": 30 * per_exchange, "cost_per_line": 60}],
    }


def write_street_town(document, path):
    """The nodes, the edges and the demand go in tables beside the case file."""
    path.parent.mkdir(parents=True, exist_ok=True)
    tables = {
        "nodes": [["node", "x", "y"], *document["network"]["nodes"]["cells"]],
        "edges": [["from", "to", "length_m"], *document["network"]["edges"]["cells"]],
        "demand": [["point", *document["stages"]["years"]], *document["demand"]["cells"]],
    }
    for name, rows in tables.items():
        path.with_name(f"{name}.csv").write_text("".join(",".join(map(str, row)) + "\n" for row in rows))
    network = document["network"] | {name: {"file": f"{name}.csv"} for name in ("nodes", "edges")}
    path.write_text(tomlkit.dumps(document | {"network": network, "demand": {"file": "demand.csv"}}))


def as_network(document):
    """A grid case with a node for each free cell, named as its row and column."""
    case = tplan.from_dict(document)
    grid, (ends, metres) = case.geometry, case.geometry.edge_list

    def name(place):
        return "{}-{}".format(*grid.label(place))

    def named(rows):
        return [[f"{row}-{col}", *rest] for row, col, *rest in rows]

    south, east = grid.coordinates(np.arange(grid.size)).tolist()
    network = {
        "nodes": {"cells": [[name(place), east[place], -south[place]] for place in grid.sites]},
        "edges": {"cells": [[name(a), name(b), m] for (a, b), m in zip(ends.T, metres.tolist(), strict=True)]},
    }
    changed = {key: value for key, value in document.items() if key != "grid"} | {"network": network}
    changed["demand"] = {"cells": [[name(place), *case.demand[:, place].tolist()] for place in grid.sites]}
    for part, zones in (
        ("land", case.land_zones),
        ("lines", case.line_zones),
        ("traffic", case.traffic and case.traffic.zones),
    ):
        if "zones" in document.get(part, {}):
            layers = [
                {"cells": [[name(place), zones.labels[own[place]]] for place in grid.sites]} for own in zones.index
            ]
            changed[part] = document[part] | {"zones": layers}
    changed["exchange"] = []
    for entry in document["exchange"]:
        exchange = next(one for one in case.exchanges if one.entry == entry["name"])
        area = {"area": {"sites": [*map(name, exchange.area)]}} if entry.get("area", "anywhere") != "anywhere" else {}
        changed["exchange"].append(entry | area | ({"at": name(exchange.at)} if "at" in entry else {}))
    if "lines" in document.get("existing", {}):
        changed["existing"] = document["existing"] | {"lines": {"cells": named(document["existing"]["lines"]["cells"])}}
    return changed
