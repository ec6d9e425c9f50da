"""A plan as GeoJSON (RFC 7946)."""

import json
from collections.abc import Sequence
from pathlib import Path

from tplan.files.atomic import replacing
from tplan.model import Plan
from tplan.render.case_map import credit_of
from tplan.render.exporting.features import features_of


def write_geojson(plan: Plan, stages: Sequence[int], path: Path) -> None:
    features = features_of(plan, stages, "GeoJSON")
    with replacing(path) as temporary, temporary.open("w", encoding="utf-8") as file:
        credit = f'"attribution":{json.dumps(credit_of(plan.case))},' if credit_of(plan.case) else ""
        file.write(f'{{"type":"FeatureCollection",{credit}"features":[')
        for number, (geometry, properties) in enumerate(features):
            feature = {"type": "Feature", "properties": properties, "geometry": geometry}
            file.write(f"{',' if number else ''}\n{json.dumps(feature, separators=(',', ':'), allow_nan=False)}")
        file.write("\n]}\n")
