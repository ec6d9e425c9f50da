"""`tplan check`"""

import click

from tplan.cli.common import OpenCase, case_options
from tplan.cli.streams import show


@click.command()
@case_options
def command(open_case: OpenCase) -> None:
    """Validate and summarise CASE, and look for quick proofs that it has no plan."""
    from tplan.engine.infeasibility.precheck import precheck
    from tplan.render.case_summary import case_summary

    case = open_case()
    show(case_summary(case))
    precheck(case)
    print("\nThe case is valid, and the quick checks find nothing that rules out a plan.")
