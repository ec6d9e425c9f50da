"""`tplan new`"""

import shlex
from pathlib import Path

import click

from tplan.cli.common import PATH


@click.command()
@click.argument("folder", type=PATH)
def command(folder: Path) -> None:
    """Write a commented starter case, which solves as it stands, into FOLDER."""
    from tplan.files.bundled import write_starter
    from tplan.render.text import plain

    written = write_starter(folder)
    print(plain(f"Wrote {written}"))
    print(plain(f"Next: tplan solve {shlex.quote(str(folder))}"))
