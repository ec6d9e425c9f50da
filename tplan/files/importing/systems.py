"""The coordinate system in which each file of an import is read."""

import numpy as np

from tplan.errors import CaseError, Fault
from tplan.files.geo import projection
from tplan.model import Floats

WIDEST_GUESS_DEGREES = 10


def system_of_source(
    given: str | None, notes: list[str], stated: str | None, xy: Floats, step: float | None = None
) -> str | None:
    """The user's, the file's, or failing both a guess that is reported. `step` is a raster's pixel."""
    if given is not None and given.lower() in projection.PLAIN_METRES:
        return None
    crs = given or stated
    if crs is None and projection.could_be_degrees(xy):
        fine = np.ptp(np.abs(xy), axis=0).max() < WIDEST_GUESS_DEGREES and (xy % 1).any() if step is None else step < 1
        crs = projection.WGS84 if fine else None
        reading, other = ("longitude and latitude", "metres") if fine else ("metres", projection.WGS84)
        notes.append(f"The file names no coordinate system, and was read as {reading}; if wrongly, use --crs {other}.")
    _check_degrees(crs, xy, "If they are in metres, name their system with --crs, or give --crs metres.")
    if given and not projection.in_degrees(crs) and np.abs(xy).max() <= 180 and (xy % 1).any():
        notes.append("The coordinates look like degrees. --crs names the source's own system, not the one to use.")
    return crs


def system_of_another(
    stated: str | None, xy: Floats, source_crs: str | None, is_geojson: bool = False, step: float | None = None
) -> str | None:
    """For obstacles and sites. A file that names no system is in the source's, unless only one of them is in degrees.

    GeoJSON in degrees is in WGS 84 by its standard, whatever the source's datum.
    """
    if source_crs is None:
        if projection.in_degrees(stated):
            raise CaseError(Fault("is in degrees, and the source in plain metres", "Place the source with --crs."))
        return None
    if stated is not None:
        _check_degrees(stated, xy if step is None else xy[:0], "Save it with the system that it is in.")
        return stated
    if projection.could_be_degrees(xy) and (step is None or step < 1):
        return source_crs if projection.in_degrees(source_crs) and not is_geojson else projection.WGS84
    if projection.in_degrees(source_crs):
        raise CaseError(Fault("is not in degrees, and does not name its system", "Save it in EPSG:4326."))
    return source_crs


def _check_degrees(crs: str | None, xy: Floats, remedy: str) -> None:
    if projection.in_degrees(crs) and not projection.could_be_degrees(xy):
        x, y = next(point for point in xy if not projection.could_be_degrees(point[None]))
        if projection.could_be_degrees(xy[:, ::-1]):
            remedy = (
                "They look swapped: longitude comes first. In a source table, --columns X,Y names them in that order."
            )
        raise CaseError(Fault(f"coordinates such as {x:.10g}, {y:.10g} are not a longitude and a latitude", remedy))
