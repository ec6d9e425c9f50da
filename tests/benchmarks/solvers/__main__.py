import json
import sys
from itertools import product
from pathlib import Path

import click

from tests.benchmarks.solvers.chart import draw_chart
from tests.benchmarks.solvers.table import faults, listed_optimum, markdown
from tests.benchmarks.solvers.trial import ROOT, SOLVERS, run_trial
from tplan.engine.options import DEFAULT_GAP, METHODS

FOLDER = click.Path(exists=True, file_okay=False, resolve_path=True, path_type=Path)


@click.command()
@click.argument("cases", nargs=-1, type=click.Path(exists=True, resolve_path=True, path_type=Path))
@click.option("--solver", "solvers", multiple=True, type=click.Choice(SOLVERS), default=SOLVERS[:5], show_default=True)
@click.option("--seeds", type=click.IntRange(1), default=1, help="Run seeds 0 to N-1, and show the medians.")
@click.option("--time-limit", type=click.FloatRange(0, min_open=True), help="Default: none, but 600 s for HiGHS.")
@click.option("--gap", type=click.FloatRange(0, 1), default=DEFAULT_GAP, show_default=True)
@click.option("--referee", type=click.Path(exists=True, dir_okay=False), help="A Python script run on CASE PLAN.")
@click.option("--results", type=click.Path(dir_okay=False, path_type=Path), help="A JSON-lines file to append to.")
@click.option("--beside", type=FOLDER, help="Another checkout of tplan, whose methods run in turn with these.")
@click.option("--chart", type=click.Path(dir_okay=False), help="Draw cost and bound against time, for the first case.")
def main(cases, solvers, seeds, time_limit, gap, referee, results, beside, chart):
    """Run solvers one after another on CASES (files, or folders to search) and print a Markdown table.

    With --results the table covers the whole file, so with no CASES it is just printed again. HiGHS runs only on
    cases whose sites are all fixed, and the textbook method on those with one pool on an open grid. An optima.csv
    beside a case is checked against. Exits 1 if a result is wrong.
    """
    files = [file for path in cases for file in (sorted(path.rglob("*.toml")) if path.is_dir() else [path])]
    done = [json.loads(line) for line in results.read_text().splitlines()] if results and results.exists() else []
    if not files and not done:
        raise click.UsageError("Give some cases, or a --results file to print.")
    if results:
        results.touch()
    for file, solver, seed, checkout in product(files, solvers, range(seeds), [ROOT, beside] if beside else [ROOT]):
        if checkout is beside and solver not in METHODS:
            continue
        result = run_trial(file, solver, seed, time_limit, gap, referee, checkout) | {"optimum": listed_optimum(file)}
        result["solver"] += f" ({checkout.name})" * (checkout is beside)
        click.echo(f"{file} {result['solver']} seed {seed}: {result.get('cost', result['outcome'])}", err=True)
        if faults(result):
            click.echo(f"{', '.join(faults(result))}\n{result.get('detail', '')}", err=True)
        done.append(result)
        if results:
            with results.open("a") as stream:
                print(json.dumps(result), file=stream)
    click.echo(markdown(done))
    if chart:
        draw_chart(done, chart)
    latest = {(one["case"], one["solver"], one["time_limit"], one["seed"]): one for one in done}
    sys.exit(any(faults(result) for result in latest.values()))


if __name__ == "__main__":
    main()
