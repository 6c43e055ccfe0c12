"""KML, GeoJSON and WKT by their specifications, and coordinates that are not what they seem."""

import json
import math
import struct

import pytest

from tests.formats.samples import advice, ends, facts, ground_m, load, positions, refusal, said

HILL, QUAY, MILL = (11.97, 57.7), (11.971, 57.7), (11.97, 57.702)


def shape(tag, *positions, mode=None):
    coordinates = " ".join(",".join(map(str, position)) for position in positions)
    return (
        f"<{tag}>{f'<altitudeMode>{mode}</altitudeMode>' * bool(mode)}<coordinates>{coordinates}</coordinates></{tag}>"
    )


def placemark(name, *shapes):
    return f"<Placemark><name>{name}</name><MultiGeometry>{''.join(shapes)}</MultiGeometry></Placemark>"


def folder(name, *content):
    return f"<Folder><name>{name}</name>{''.join(content)}</Folder>"


def kml(*content):
    return f'<kml xmlns="http://www.opengis.net/kml/2.2"><Document>{"".join(content)}</Document></kml>'


@pytest.mark.parametrize(
    ("mode", "rise_m"), [("absolute", 80), ("relativeToGround", 80), ("clampToGround", 0), (None, 0)]
)
def test_altitudes_count_only_in_a_mode_that_has_them(mode, rise_m):
    loaded = load(kml(placemark("hop", shape("LineString", (*HILL, 90), (*QUAY, 10), mode=mode))))
    assert loaded.network.length_m[0] == pytest.approx(math.hypot(ground_m(HILL, QUAY), rise_m), rel=1e-4)
    assert ("altitudeMode" in said(loaded)) == (rise_m == 0)


@pytest.mark.parametrize("other", ["relativeToGround", None])
def test_altitudes_from_the_sea_and_from_the_ground_are_not_compared(other):
    points = (
        placemark("a", shape("Point", (*HILL, 500), mode="absolute")),
        placemark("b", shape("Point", (*QUAY, 8), mode=other)),
    )
    content = kml(*points, placemark("hop", shape("LineString", HILL, QUAY)))
    assert load(content, **advice(refusal(content))).network.length_m[0] == pytest.approx(ground_m(HILL, QUAY))


def test_a_mast_above_the_ground_beside_a_line_that_lies_on_it():
    raised = shape("LineString", (*HILL, 90), (*QUAY, 10), mode="relativeToGround")
    loaded = load(kml(placemark("high", raised), placemark("low", shape("LineString", MILL, (11.9, 57.7)))))
    expected_m = [math.hypot(ground_m(HILL, QUAY), 80), ground_m(MILL, (11.9, 57.7))]
    assert loaded.network.length_m.tolist() == pytest.approx(expected_m, rel=1e-4)


def test_folders_are_a_property_that_filters():
    lines = [placemark(name, shape("LineString", HILL, end)) for name, end in (("air", QUAY), ("duct", MILL))]
    content = kml(folder("Fibre", lines[1]), folder("Radio links", folder("North", lines[0])))
    loaded = load(content)
    assert list(loaded.network.link_properties["folder"]) == ["Fibre", "Radio links/North"]
    assert "--where folder=" in said(loaded)
    for wanted in ("Radio links/North", "radio links"):
        kept = load(content, where={"folder": wanted})
        assert list(kept.network.link_ids) == ["air"] and not kept.notes


def test_lines_that_nodes_draw_again_count_once_and_other_repeats_are_said():
    sites = [
        placemark(name, shape("Point", here), shape("LineString", here, there))
        for name, here, there in (("a", HILL, QUAY), ("b", QUAY, HILL))
    ]
    path = shape("LineString", HILL, QUAY)
    assert ends(load(kml(*sites, placemark("hop", path)))) == [("a", "b")]
    for copy in (path, shape("LineString", QUAY, HILL)):
        assert "placemark 2 (link copy) repeats the ends" in said(
            load(kml(placemark("hop", path), placemark("copy", copy)))
        )


def test_a_document_inside_another_is_a_folder_and_a_network_link_is_named():
    inner = f"<Document><name>hops.kml</name>{placemark('hop', shape('LineString', HILL, QUAY))}</Document>"
    link = "<NetworkLink><Link><href>more.kml</href></Link></NetworkLink>"
    loaded = load(kml("<name>My places</name>", inner, link))
    assert list(loaded.network.link_properties["folder"]) == ["hops.kml"]
    assert "not fetched" in said(loaded) and "not fetched" in refusal(kml(link))


EAST, WEST = [[179.99, -16.8], [180, -16.81]], [[-180, -16.81], [-179.99, -16.82]]


@pytest.mark.parametrize(
    "content",
    [
        json.dumps({"type": "MultiLineString", "coordinates": [EAST, WEST]}),
        json.dumps({"type": "MultiLineString", "coordinates": [WEST, EAST]}),
        json.dumps({"type": "MultiLineString", "coordinates": [EAST, WEST[::-1]]}),
        json.dumps({"type": "MultiLineString", "coordinates": [EAST, [EAST[1], WEST[1]]]}),
        'wkt,id\n"MULTILINESTRING ((179.99 -16.8, 180 -16.81), (-180 -16.81, -179.99 -16.82))",a\n',
        kml(placemark("strait", shape("LineString", *EAST), shape("LineString", *WEST))),
    ],
)
def test_a_line_that_is_cut_at_the_antimeridian_is_one_link(content):
    loaded = load(content)
    assert loaded.network.length_m.tolist() == pytest.approx([ground_m(EAST[0], WEST[1])]) and "bends" not in said(
        loaded
    )


def test_wkt_gives_what_geojson_gives():
    shapes = {
        "POINT (11 57)": ("Point", [11, 57]),
        "LINESTRING (11 57, 11.5 57, 11.1 57.1)": ("LineString", [[11, 57], [11.5, 57], [11.1, 57.1]]),
        "MultiLineString((11 57,11 57.2),(11.2 57,11 57))": (
            "MultiLineString",
            [[[11, 57], [11, 57.2]], [[11.2, 57], [11, 57]]],
        ),
        "POLYGON ((1 1, 2 2, 1 2, 1 1))": ("Polygon", [[[1, 1], [2, 2], [1, 2], [1, 1]]]),
    }
    features = [
        {"type": "Feature", "properties": {"id": f"f{at}"}, "geometry": {"type": kind, "coordinates": coordinates}}
        for at, (kind, coordinates) in enumerate(shapes.values())
    ]
    table = load("id;geometry\n" + "".join(f"f{at};{text}\n" for at, text in enumerate(shapes)))
    assert facts(table.network) == facts(load(json.dumps(features)).network)
    assert facts(table.network)["links"] == [("f1", "f0", "n0"), ("f2", "f0", "n1"), ("f2-2", "n2", "f0")]
    assert table.skipped == {"not_a_link": 1} and "row 3 has bends" in said(table)


@pytest.mark.parametrize(
    "cell",
    [
        "SRID=3006;LINESTRING(500000 6400000,500000 6401000)",
        struct.pack("<BIII4d", 1, 0x20000002, 3006, 2, 500000, 6400000, 500000, 6401000).hex().upper(),
    ],
)
def test_a_geometry_may_name_its_coordinate_system(cell):
    assert load(f'id,Shape\n1,"{cell}"\n').network.length_m.tolist() == pytest.approx([1000 / 0.9996])


def test_broken_wkt_names_its_row():
    assert "row 3: column 'wkt' has 'LINESTRING (1 1, 2'" in refusal(
        'wkt,id\n"LINESTRING (1 1, 2 2)",a\n"LINESTRING (1 1, 2",b\n'
    )


@pytest.mark.parametrize(
    "cell",
    ["COMPOUNDCURVE((1 1,2 2))", "GEOMETRYCOLLECTION(" * 5000 + "POINT(1 2)" + ")" * 5000],
    ids=["curve", "nested"],
)
def test_a_geometry_that_shapely_cannot_take_is_refused(cell):
    assert "row 3: column 'wkt'" in refusal(f'wkt,id\n"LINESTRING (1 1, 2 2)",a\n"{cell}",b\n')


def test_a_projected_origin_is_a_place_only_among_others():
    local = "+proj=aeqd +lat_0=57.7 +lon_0=11.9 +datum=WGS84"
    assert load("sx,sy,rx,ry\n0,0,30,40\n0,0,0,7\n", crs=local).network.length_m.tolist() == pytest.approx([50, 7])
    table = "sx,sy,rx,ry\n0,0,500000,6400000\n500000,6400000,500000,6401000\n"
    assert load(table, crs="EPSG:3006").skipped == {"placeholder": 1}


def test_a_small_plane_is_not_taken_for_degrees():
    assert not load("sx,sy,rx,ry\n1.5,2.5,30.5,40.5\n").notes
    assert not load("sx,sy,rx,ry\n0.1,0.2,0.3,0.1\n0.9,0.8,0.7,0.9\n").notes
    assert not load("sx (m),sy (m),rx (m),ry (m)\n11.5,57.5,11.6,57.6\n").notes
    table = "X1 (deg),Y1 (deg),X2 (deg),Y2 (deg)\n11.5,57.5,11.6,57.6\n"
    assert positions(load(table, **advice(refusal(table))).network)["n0"] == pytest.approx((57.5, 11.5, 0))


def test_degrees_times_ten_million():
    loaded = load("lat1,lon1,lat2,lon2\n577000000,119700000,577020000,119700000\n")
    assert positions(loaded.network)["n1"] == (57.702, 11.97, 0) and "10⁷" in said(loaded)
    doubtful = "lat1{0},lon1{0},lat2{0},lon2{0}\n57700000,11970000,57702000,11970000\n"
    assert "_e7 or _e6" in refusal(doubtful.format(""))
    assert positions(load(doubtful.format("_e6")).network)["n1"] == pytest.approx((57.702, 11.97, 0))


def test_halves_at_the_antimeridian_in_two_features_are_refused():
    halves = (placemark(name, shape("LineString", *half)) for name, half in (("east", EAST), ("west", WEST)))
    assert "ends on the antimeridian where another line begins" in refusal(kml(*halves))
