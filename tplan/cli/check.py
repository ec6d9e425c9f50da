"""`tplan check`"""

import click

from tplan.cli.common import case_options, open_case
from tplan.cli.streams import show


@click.command()
@case_options
def command(case_name: str, scenario: str | None, settings: tuple[str, ...]) -> None:
    """Validate and summarise CASE, and look for quick proofs that it has no plan."""
    from tplan.engine.diagnosis.screening import screen
    from tplan.render.case_summary import case_summary

    case = open_case(case_name, scenario, settings)
    show(case_summary(case))
    screen(case)
    print("\nThe case is valid, and the quick checks find nothing that rules out a plan.")
