"""Raw results as a Markdown table: one row for each case, solver and time limit, with medians over the seeds."""

import csv
import math
from collections import defaultdict
from pathlib import Path
from statistics import median

NEAR = 0.005
OPTIMA_ROUNDING = 1e-4
HEADINGS = (
    "Case",
    "Solver",
    "Limit",
    "Cost",
    "Above best",
    "Proven gap",
    "First plan",
    "Within 0.5%",
    "Time",
    "Memory",
)


def listed_optimum(case_file):
    """From an optima.csv beside the case: a cost, infinity for "infeasible", or None if it is not listed."""
    path = Path(case_file)
    if not (optima := path.with_name("optima.csv")).exists():
        return None
    with optima.open(newline="") as file:
        listed = {row["case"]: row["optimum"] for row in csv.DictReader(file)}.get(path.name)
    return listed and (math.inf if listed == "infeasible" else float(listed))


def faults(result):
    """What makes a result wrong, rather than poor."""
    optimum, cost = result.get("optimum"), result.get("cost")
    checks = {"crashed": result["outcome"] == "crashed", "refused by the referee": result.get("accepted") is False}
    if optimum is not None:
        checks["bound above the optimum"] = (result.get("bound") or 0) > optimum * (1 + OPTIMA_ROUNDING)
        checks["cost below the optimum"] = cost is not None and cost < optimum * (1 - OPTIMA_ROUNDING)
        checks["wrongly called infeasible"] = result["outcome"] == "infeasible" and math.isfinite(optimum)
    return [fault for fault, found in checks.items() if found]


def markdown(results):
    rows, best = defaultdict(dict), defaultdict(lambda: math.inf)
    for result in results:
        # A trial run again replaces the earlier one.
        rows[result["case"], result["solver"], result["time_limit"]][result["seed"]] = result
    for (case, _, _), trials in rows.items():
        best[case] = min(best[case], *(trial.get("cost", math.inf) for trial in trials.values()))
    order = list(best)
    lines = [(*HEADINGS, "Above optimum", "Notes"), ("---", "---", *["--:"] * 9, "---")]
    for key in sorted(rows, key=lambda key: order.index(key[0])):
        trials = list(rows[key].values())
        if trials[0]["outcome"] != "not applicable":
            lines.append(_row(trials, best[key[0]]))
    shown = [column for column in zip(*lines, strict=True) if len(column) == 2 or set(column[2:]) != {""}]
    return "\n".join(f"| {' | '.join(line)} |" for line in zip(*shown, strict=True))


def _row(trials, best):
    first, path = trials[0], Path(trials[0]["case"])
    optimum = first.get("optimum")

    def middle(measure, form):
        """A trial without a figure counts as the worst."""
        value = median(math.inf if (figure := measure(trial)) is None else figure for trial in trials)
        return form.format(value) if math.isfinite(value) else "–"

    def above(reference):
        return middle(lambda trial: trial["cost"] / reference - 1 if "cost" in trial and reference else None, "{:z.2%}")

    def reached(cost):
        return lambda trial: next((seconds for seconds, found in trial.get("trace", []) if found <= cost), None)

    notes = {trial["outcome"] for trial in trials} - {"plan", "crashed"}
    notes |= {f"**{fault}**" for trial in trials for fault in faults(trial)}
    return (
        path.parent.name if path.stem == "case" else f"{path.parent.name}/{path.stem}",
        first["solver"],
        f"{first['time_limit']:g} s" if first["time_limit"] else "none",
        middle(lambda trial: trial.get("cost"), "{:,.0f}" if best >= 1e4 else "{:,.2f}"),
        above(best),
        middle(_gap, "{:z.2%}"),
        middle(reached(math.inf), "{:.1f} s"),
        middle(reached(best * (1 + NEAR)), "{:.1f} s"),
        middle(lambda trial: trial.get("seconds"), "{:.1f} s"),
        middle(lambda trial: trial.get("megabytes"), "{:,.0f} MB"),
        "" if optimum is None else above(optimum),
        ", ".join(sorted(notes)),
    )


def _gap(trial):
    if trial.get("bound") is None:
        return None
    return 1 - trial["bound"] / trial["cost"] if trial["cost"] else 0.0
