"""The user's features come back with their part of the result, as GEOS measures it."""

import json

import numpy as np
import pytest
from osgeo import ogr, osr

from scripts.rasters import UTM, read
from scripts.series import SIDE, stepping_series

SCALE = 0.9996  # of UTM, at its central meridian


@pytest.fixture
def pair(qgis):
    return dict(zip(("BEFORE", "AFTER"), map(qgis.raster, stepping_series(0, -14, 2, 1))))


def shape(kind, pixels):
    points = ", ".join(f"{UTM[0] + 10 * x} {UTM[3] - 10 * y}" for x, y in pixels)
    return ogr.CreateGeometryFromWkt(f"{kind}({points}{')' * kind.endswith('(')})")


def layer(qgis, shapes, **properties):
    """In degrees, unlike the images."""
    source, target = osr.SpatialReference(), osr.SpatialReference()
    source.ImportFromEPSG(32633)
    target.SetFromUserInput("OGC:CRS84")
    features = []
    for one in shapes:
        own = one.Clone()
        own.Transform(osr.CoordinateTransformation(source, target))
        geometry = json.loads(own.ExportToJson())
        features.append({"type": "Feature", "properties": properties, "geometry": geometry})
    path = qgis.folder / "own.geojson"
    path.write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    return path


def rows_of(path):
    store = ogr.Open(path)
    return [one.items() for one in store.GetLayer(0)]


@pytest.mark.parametrize("algorithm", ["detectchange", "mapflood"])
@pytest.mark.parametrize("kind", ["POLYGON(", "LINESTRING"])
def test_areas_and_lengths(qgis, pair, random, algorithm, kind):
    corners = random.uniform(0, 130, (25, 1, 2)) + random.uniform(0, 1, (25, 3, 2)) * 50
    shapes = [shape(kind, [*one, one[0]]) for one in corners]
    results = qgis.run(algorithm, "POLYGONS", "AFFECTED", FEATURES=layer(qgis, shapes), **pair)
    store = ogr.Open(results["POLYGONS"])
    patches = [one.GetGeometryRef().Clone() for one in store.GetLayer(0)]
    is_area = kind != "LINESTRING"

    def size(one):
        return 0 if one.IsEmpty() else one.Area() / SCALE**2 if is_area else one.Length() / SCALE

    expected = np.array([sum(size(one.Intersection(p)) for p in patches) for one in shapes])
    rows = rows_of(results["AFFECTED"])
    found = [1e4 * row["hit_ha"] if is_area else row["hit_m"] for row in rows]
    np.testing.assert_allclose(found, expected, rtol=1e-3, atol=0.05)
    shares = expected / [*map(size, shapes)]
    np.testing.assert_allclose([row["hit_share"] for row in rows], shares, atol=1e-3)
    assert 3 < results["HIT_COUNT"] == np.count_nonzero(expected) < 25


def test_points_unseen_features_and_own_columns(qgis, pair):
    points = [shape("POINT", [place]) for place in ((40, 50), (150, 150), (SIDE + 50, 20))]
    own = layer(qgis, points, hit="<b>mine</b>", fid=7, built="1999-12-31")
    results = qgis.run("mapflood", "AFFECTED", FEATURES=own, **pair)
    rows = rows_of(results["AFFECTED"])
    assert [row["hit_2"] for row in rows] == [1, 0, None]
    assert {(row["hit"], row["fid"], row["built"]) for row in rows} == {
        ("<b>mine</b>", 7, "1999/12/31")
    }
    assert read(results["OUTPUT"])[50, 40] == 1


def test_features_elsewhere_are_remarked_on(qgis, pair):
    qgis.run("mapflood", FEATURES=layer(qgis, [shape("POINT", [(9000, 0)])]), **pair)
    assert "Nothing of" in qgis.warnings


def test_an_empty_polygon_is_not_seen(qgis, pair):
    own = qgis.polygons([((40, 60, 30, 50), "a"), ((0, 1, 0, 1), "b")])
    content = json.loads(own.read_text())
    content["features"][1]["geometry"] = {"type": "MultiPolygon", "coordinates": [[]]}
    own.write_text(json.dumps(content))
    rows = rows_of(qgis.run("mapflood", "AFFECTED", FEATURES=own, **pair)["AFFECTED"])
    assert [row["hit"] for row in rows] == [1, None]
