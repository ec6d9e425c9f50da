"""`tplan compile`"""

import click

from tplan.errors import CaseError, Fault

# It has free sites and trunks, and is too large for the exact route, so its solve calls every compiled function.
CASE = "pendotiba"


@click.command()
def command() -> None:
    """Fill the compile cache, so that the first solve starts at once: for images and cluster nodes.

    The cache is in the user's cache folder, or in NUMBA_CACHE_DIR if that is set.
    """
    from tplan.cli.streams import tell
    from tplan.engine.progress import COMPILE, PROBLEMS, Progress
    from tplan.engine.solve import solve
    from tplan.files.bundled import bundled_cases
    from tplan.files.case_file import load
    from tplan.jit.cache import cache_root
    from tplan.render.text import plain

    def follow(event: Progress) -> None:
        if event.step in PROBLEMS:
            raise CaseError(Fault(event.message, "Set NUMBA_CACHE_DIR to a folder with room, that can be written."))
        if event.step == COMPILE:
            tell("Compiling; this takes about half a minute.")

    solve(load(bundled_cases()[CASE]), gap=0, on_progress=follow)
    print(plain(f"The compiled solver is in {cache_root()}"))
