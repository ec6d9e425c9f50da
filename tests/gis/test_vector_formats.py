"""Vector files and archives give what the same features do as GeoJSON, and lead to no other file."""

import gzip
import random
import sqlite3
from contextlib import closing
from dataclasses import replace

import numpy as np
import pytest
import shapely

import tplan
from tests.gis.samples import first_stage, notices, write_features, write_points, write_tif, write_vectors, write_zip
from tests.support.reference import REFERENCE, needs_reference
from tplan.files import archives, limits
from tplan.files.importing import inputs

TRACTS = [shapely.box(5 + n / 100, 45, 5.01 + n / 100, 45.01).wkt for n in range(2)]
RIVER = "LINESTRING (5.0051 44.99, 5.0051 45.005)"
FORMS = ["gpkg", "shp", "fgb", "kml", "kmz", "shp.zip", "gpkg.gz", "csv", "csv.gz", "csv.zip"]
TABLE = "x,y,population\n1000,1000,3\n1300,1000,4\n"


def saved_as(form, folder, name, outlines, /, **fields):
    first, _, packing = ("kml", "", "kmz") if form == "kmz" else form.partition(".")
    path = folder / f"{name}.{first}"
    if first == "csv":
        write_points(
            path, zip([f'"{one}"' for one in outlines], *fields.values(), strict=True), ",".join(["WKT", *fields])
        )
    else:
        write_vectors(path, outlines, **fields)
    if packing == "gz":
        (packed := folder / f"{name}.{form}").write_bytes(gzip.compress(path.read_bytes()))
        return packed
    parts = {f"data/{part.name}": part.read_bytes() for part in folder.glob(f"{name}.*")}
    extras = {"readme.txt": "Notes.", f"__MACOSX/data/._{path.name}": "\0"}
    return write_zip(folder / f"packed-{name}.{packing}", parts | extras) if packing else path


def as_geojson(path, outlines, **fields):
    rows = [dict(zip(fields, values, strict=True)) for values in zip(*fields.values(), strict=True)]
    shapes = [shapely.from_wkt(outline).__geo_interface__ for outline in outlines]
    return write_features(
        path,
        *({"type": "Feature", "properties": own, "geometry": shape} for own, shape in zip(rows, shapes, strict=True)),
    )


@pytest.mark.parametrize("form", FORMS)
def test_demand_obstacles_and_sites_in_any_format(tmp_path, imported, form):
    layers = {
        "people": (TRACTS, {"population": [300, 50]}),
        "river": ([RIVER], {"width": [5]}),
        "sites": (["POINT (5.002 45.002)", "POINT (5.018 45.008)"], {"name": ["Sé", "Mill"], "capacity": [400, 90]}),
    }
    cases = []
    for write in (
        lambda name, /, *a, **k: as_geojson(tmp_path / f"plain-{name}.geojson", *a, **k),
        lambda *a, **k: saved_as(form, tmp_path, *a, **k),
    ):
        people, river, sites = (write(name, outlines, **fields) for name, (outlines, fields) in layers.items())
        cases.append(imported(people, obstacles=river, sites=sites, cell_size=100))
    plain, other = cases
    assert other.demand[0].sum() == 350 and not other.geometry.free.all()
    assert (first_stage(other) == first_stage(plain)).all() and (other.geometry.free == plain.geometry.free).all()
    assert {(one.name, one.at, one.max_load[0]) for one in other.exchanges} == {
        (one.name, one.at, one.max_load[0]) for one in plain.exchanges
    }


def test_one_layer_of_several_is_chosen_and_never_guessed(tmp_path, imported):
    source = write_vectors(tmp_path / "town.gpkg", TRACTS, layer="people", population=[300, 50])
    write_vectors(source, ["POINT (5.002 45.002)"], layer="offices", name=["Mill"])
    with pytest.raises(tplan.CaseError, match=r"several layers \(people, offices\).*--layer"):
        imported(source)
    case = imported(source, layer="People", sites=f"{source}:offices")
    assert (case.demand[0].sum(), case.exchanges[0].name) == (350, "Mill")
    for options, said in (
        ({"layer": "people", "sites": source}, "the same layer"),
        ({"layer": "peeple"}, 'none is "peeple"'),
    ):
        with pytest.raises(tplan.CaseError, match=said):
            imported(source, **options)


def test_a_layer_that_no_file_has_is_refused(tmp_path, imported):
    with pytest.raises(tplan.CaseError, match='no file has a layer "men"'):
        imported(write_vectors(tmp_path / "a.gpkg", TRACTS, population=[300, 50]), layer="men")


def test_one_of_several_tables_in_an_archive(tmp_path, imported):
    source = write_zip(tmp_path / "a.zip", {"old.csv": TABLE, "../../new.csv": TABLE.replace(",4", ",x")})
    with pytest.raises(tplan.CaseError, match=r"several layers \(old, new\)"):
        imported(source)
    with pytest.raises(tplan.CaseError, match=r"a.zip/new.csv, line 3"):
        imported(source, layer="new")
    assert imported(source, layer="old").demand[0].sum() == 7


def test_a_shapefile_without_its_attributes_is_not_counted_by_the_row(tmp_path, imported):
    source = write_vectors(tmp_path / "a.shp", TRACTS, population=[300, 50])
    source.with_suffix(".dbf").unlink()
    with pytest.raises(tplan.CaseError, match=r"lacks a.dbf"):
        imported(source)


def test_every_folder_of_a_kml_file_is_read_and_no_link(tmp_path, imported):
    (tmp_path / "other.kml").write_text(
        "<kml><Placemark><Point><coordinates>5,45</coordinates></Point></Placemark></kml>"
    )
    folders = "".join(
        f"<Folder><name>F{n}</name><Placemark><Point><coordinates>5.00{n},45</coordinates></Point></Placemark></Folder>"
        for n in range(3)
    )
    link = f"<NetworkLink><Link><href>{tmp_path / 'other.kml'}</href></Link></NetworkLink>"
    (source := tmp_path / "a.kml").write_text(f"<kml><Document>{folders}{link}</Document></kml>")
    assert (case := imported(source)).demand[0].sum() == 3 and "1 link to other files" in notices(case)
    assert imported(source, layer="F1").demand[0].sum() == 1


def test_an_outline_longer_than_a_usual_cell_of_text(tmp_path, imported):
    outline = shapely.Point(5000, 5000).buffer(300, quad_segs=2000).wkt
    assert len(outline) > 200_000
    assert imported(write_points(tmp_path / "a.csv", [(f'"{outline}"', 90)], "geometry,pop")).demand[0].sum() == 90


@pytest.mark.parametrize("ending", [".gpkg", ".shp", ".fgb", ".kml"])
def test_a_file_that_points_at_another_is_not_followed(tmp_path, imported, ending):
    other = write_vectors(tmp_path / "private.gpkg", TRACTS, population=[300, 50])
    layer = f'<OGRVRTLayer name="private"><SrcDataSource>{other}</SrcDataSource></OGRVRTLayer>'
    (source := tmp_path / f"a{ending}").write_text(f"<OGRVRTDataSource>{layer}</OGRVRTDataSource>")
    with pytest.raises(tplan.CaseError, match=r"is not|has no placemarks"):
        imported(source)


def test_a_geopackage_with_a_virtual_table_is_refused(tmp_path, imported):
    source = write_vectors(tmp_path / "a.gpkg", TRACTS, population=[300, 50])
    with closing(sqlite3.connect(source)) as database, database:
        database.execute("PRAGMA writable_schema = ON")
        database.execute(
            "INSERT INTO sqlite_master VALUES ('table', 'v', 'v', 0, 'CREATE VIRTUAL TABLE v USING VirtualOGR(a)')"
        )
    with pytest.raises(tplan.CaseError, match="virtual table, v,"):
        imported(source)


def test_a_mask_beside_a_geotiff_is_read_only_if_it_is_a_tiff(tmp_path, imported):
    source, other = write_tif(tmp_path / "a.tif", [[1, 20]]), write_tif(tmp_path / "private.tif", [[255, 0]])
    band = f"<SimpleSource><SourceFilename>{other}</SourceFilename></SimpleSource>"
    band = f'<VRTRasterBand dataType="Byte" band="1">{band}</VRTRasterBand>'
    flags = '<Metadata><MDI key="INTERNAL_MASK_FLAGS_1">2</MDI></Metadata>'
    (mask := tmp_path / "a.tif.msk").write_text(
        f'<VRTDataset rasterXSize="2" rasterYSize="1">{flags}{band}</VRTDataset>'
    )
    assert (case := imported(source)).demand[0].sum() == 21 and "a.tif.msk is not a TIFF" in notices(case)
    other.replace(mask)
    assert imported(source).demand[0].sum() == 1


def test_a_geotiff_may_not_name_a_file_of_overviews(tmp_path, imported):
    named = f'<Metadata domain="OVERVIEWS"><MDI key="OVERVIEW_FILE">{tmp_path / "other.tif"}</MDI></Metadata>'
    source = write_tif(tmp_path / "a.tif", [[1, 20]])
    (tmp_path / "a.tif.aux.xml").write_text(f"<PAMDataset>{named}</PAMDataset>")
    with pytest.raises(tplan.CaseError, match="names another file"):
        imported(source)


@pytest.mark.parametrize("packing", ["gz", "zip"])
def test_an_archive_is_unpacked_only_within_a_limit(tmp_path, imported, monkeypatch, packing):
    monkeypatch.setattr(inputs, "MAP_BYTES", replace(limits.MAP_BYTES, most=1000))
    monkeypatch.setattr(archives, "UNPACKED_TABLE_BYTES", replace(limits.UNPACKED_TABLE_BYTES, most=1000))
    text, source = TABLE + "\n" * 5000, tmp_path / f"a.csv.{packing}"
    source.write_bytes(gzip.compress(text.encode())) if packing == "gz" else write_zip(source, {"a.csv": text})
    for read in (imported, lambda path: archives.unpacked_table(path.read_bytes(), str(path))):
        with pytest.raises(tplan.CaseError, match="more than the limit of 1,000"):
            read(source)


@pytest.mark.parametrize("form", ["gpkg", "shp", "fgb", "kml", "shp.zip", "csv", "csv.gz"])
def test_a_damaged_file_gives_a_case_or_a_case_error(tmp_path, imported, form):
    source = saved_as(form, tmp_path, "a", TRACTS, population=[300, 50])
    clean, draw, refused = np.frombuffer(source.read_bytes(), np.uint8), random.Random(form), 0
    for _ in range(12):
        content = clean.copy()
        content[draw.sample(range(len(clean)), len(clean) // 2000 + 2)] = draw.choice(b'09-,"< \0\xff')
        source.write_bytes(content.tobytes())
        try:
            imported(source, cell_size=500)
        except tplan.CaseError:
            refused += 1
    assert refused


@needs_reference
def test_helsinkis_geopackage(imported):
    assert imported(REFERENCE / "data/places/helsinki_population_grid_2020.gpkg").demand[0].sum() == 71_724


def test_a_faulty_first_row_of_wkt_is_named(tmp_path, imported):
    (tmp_path / "homes.csv").write_text("WKT,homes\nsoon,1\nPOINT (5.1 45.1),2\n")
    with pytest.raises(tplan.CaseError, match=r'line 2, column "WKT": is not a geometry'):
        imported(tmp_path / "homes.csv")
