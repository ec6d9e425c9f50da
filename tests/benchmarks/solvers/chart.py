"""Cost and bound against time, for one case."""

from pathlib import Path

SHOWN_ABOVE, SHOWN_BELOW = 1.15, 0.85  # of the best cost


def draw_chart(results, file):
    """The first seed of each solver, on the first case and time limit of the results."""
    from matplotlib import rc_context
    from matplotlib.figure import Figure

    first = results[0]
    same = [one for one in results if all(one[key] == first[key] for key in ("case", "time_limit", "seed"))]
    shown = list({one["solver"]: one for one in same if one.get("trace")}.values())
    best, figure = min(one["cost"] for one in shown), Figure(figsize=(7, 3.8), layout="constrained")
    axes, end = figure.subplots(), max(one["seconds"] for one in shown)
    for number, result in enumerate(shown):
        for key, style, label in (("trace", "-", result["solver"]), ("bounds", "--", f"{result['solver']}, bound")):
            if points := result.get(key):
                seconds, values = zip(*points, (end, points[-1][1]), strict=True)
                shares = [100 * value / best for value in values]
                if key == "trace" and shares[-1] > 100 * SHOWN_ABOVE:
                    label += f" (off the scale, at {shares[-1]:.0f}%)"
                axes.step(seconds, shares, style, where="post", color=f"C{number}", label=label)
    axes.set(xlabel="Seconds", ylabel="Per cent of the best cost", xlim=(0, end))
    axes.set(ylim=(100 * SHOWN_BELOW, 100 * SHOWN_ABOVE), title=Path(first["case"]).parent.name)
    axes.legend(frameon=False)
    axes.grid(alpha=0.3)
    with rc_context({"svg.fonttype": "none", "svg.hashsalt": "tplan"}):
        figure.savefig(file, metadata={"Date": None} if Path(file).suffix == ".svg" else None)
