"""`tplan schema`"""

import json

import click

from tplan.cli.streams import show_json


@click.command()
def command() -> None:
    """Print the JSON Schema of the case file, for editors that check and complete TOML."""
    from tplan.files.schema import json_schema

    show_json(json.dumps(json_schema(), indent=2))
