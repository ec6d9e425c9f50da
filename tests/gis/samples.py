"""Small made-up sources for the import and export tests."""

import json
import zipfile

import numpy as np
import pyogrio.raw
import rasterio
import shapely

UTM = "EPSG:31983"
WEST, NORTH = 680_000, 7_470_000  # in Rio de Janeiro


def write_points(path, rows, header="x,y,population"):
    path.write_text("\n".join([header, *(",".join(map(str, row)) for row in rows)]) + "\n")
    return path


def write_asc(path, values, size=100, west=WEST, north=NORTH):
    values = np.array(values, float)
    header = f"ncols {values.shape[1]}\nnrows {len(values)}\nxllcorner {west}\nyllcorner {north - len(values) * size}\n"
    body = "\n".join(" ".join(map(repr, row)) for row in np.nan_to_num(values, nan=-9999).tolist())
    path.write_text(f"{header}cellsize {size}\nNODATA_value -9999\n{body}\n")
    return path


def write_tif(path, bands, crs=UTM, transform=(100, 0, WEST, 0, -100, NORTH), names=()):
    bands = np.array(bands, float, ndmin=3)
    count, height, width = bands.shape
    shape = {"count": count, "height": height, "width": width, "dtype": "float64", "nodata": -1e30}
    with rasterio.open(path, "w", "GTiff", crs=crs, transform=rasterio.Affine(*transform), **shape) as dataset:
        dataset.write(np.nan_to_num(bands, nan=-1e30))
        for number, name in enumerate(names, 1):
            dataset.set_band_description(number, name)
    return path


def feature(kind, coordinates, **properties):
    return {"type": "Feature", "properties": properties, "geometry": {"type": kind, "coordinates": coordinates}}


def write_features(path, *features):
    path.write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    return path


def ring(west, south, east, north):
    return [[west, south], [east, south], [east, north], [west, north], [west, south]]


def first_stage(case):
    return case.demand[0].reshape(case.geometry.free.shape)


def notices(case):
    return "\n".join(case.notices)


def cell_at(case, lon, lat):
    """Row and column from 0, worked out from the case alone."""
    from pyproj import Transformer

    grid = case.geometry
    x, y = Transformer.from_crs(4326, grid.crs, always_xy=True).transform(lon, lat)
    return int((grid.origin[1] - y) // grid.height_m), int((x - grid.origin[0]) // grid.width_m)


DRIVERS = {".gpkg": "GPKG", ".shp": "ESRI Shapefile", ".fgb": "FlatGeobuf", ".kml": "LIBKML"}


def write_vectors(path, outlines, crs="EPSG:4326", layer=None, **fields):
    """From outlines in WKT. A GeoPackage that exists gains a layer."""
    columns = [np.array(values, object if isinstance(values[0], str) else None) for values in fields.values()]
    options = {"driver": DRIVERS[path.suffix], "crs": crs, "layer": layer, "geometry_type": "Unknown"}
    pyogrio.raw.write(str(path), shapely.to_wkb(shapely.from_wkt(outlines)), columns, list(fields), **options)
    return path


def write_zip(path, members):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return path
