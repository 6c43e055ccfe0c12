import pytest

from tests.formats.samples import delimited, load, refusal, xlsx


def weights(*cells, **options):
    rows = [["sx", "sy", "rx", "ry", "weight"], *([0, 0, 1, 1, cell] for cell in cells)]
    return list(load(delimited(rows, ";"), **options).network.weight)


def latitude_table(cell):
    return delimited([["lat1", "lon1", "lat2", "lon2"], [cell, 10, 1, 1]])


@pytest.mark.parametrize(
    ("cell", "value"),
    [("12,5", 12.5), ("0,125", 0.125), ("1,234.5", 1234.5), ("1.234,5", 1234.5), ("1\u00a0234,5", 1234.5),
     ("1'234", 1234), ("1,234,567", 1234567), ("1.234.567", 1234567), ("1,5E+02", 150), ("１２", 12), ("", 1)],
)  # fmt: skip
def test_numbers_that_read_one_way(cell, value):
    assert weights(cell) == [value]


def test_a_number_that_reads_two_ways_needs_evidence_or_the_flag():
    message = refusal('sx,sy,rx,ry,weight\n0,0,1.5,1,"1,234"\n')
    assert "row 2" in message and "--decimal point for 1234, or --decimal comma for 1.234" in message
    assert weights("1,234", decimal="point") == [1234]
    assert weights("1,234", "1.234", decimal="comma") == [1.234, 1234]
    assert weights("1,234", "2,5") == [1.234, 2.5]
    assert weights("1,234", "2,000.5") == [1234, 2000.5]
    assert weights("1.234", "2.000,5") == [1234, 2000.5]
    assert "reads two ways" in refusal("sx;sy;rx;ry\n0;0;1.234;2,5\n")
    assert "reads two ways" in refusal("sx;sy;rx;ry\n0;0;1.234;2\n")
    assert load("sx;sy;rx;ry\n0;0.5;1.234;0.5\n").network.length_m[0] == 1.234


def test_a_number_cell_is_never_reread_by_the_text_beside_it():
    rows = [["sx", "sy", "rx", "ry", "weight"], [0, 0, 1, 1, 1.234], [0, 0, 1, 1, "2.000,5"]]
    assert list(load(xlsx(A=rows)).network.weight) == [1.234, 2000.5]


def test_units_in_cells_and_in_names():
    network = load("sx,sy,rx_km,rx,ry\n0,0,0,222.8m,0\n0,0,0,1.5 km,0\n0,0,0,100 ft,0\n").network
    assert list(network.length_m) == pytest.approx([222.8, 1500, 30.48])
    network = load("x1_km,y1_km,x2 [km],y2 in km,demand_kbps\n0,0,3,4000 m,500\n").network
    assert (network.length_m[0], network.demand[0]) == (5000, 0.5)
    assert "'5 kg', which is not a number" in refusal("sx,sy,rx,ry\n0,0,5 kg,0\n")


def test_thresholds_as_ratios_or_in_decibels():
    assert list(load("sx,sy,rx,ry,beta\n0,0,1,1,0.5\n0,0,1,1,20 dB\n0,0,1,1,\n").network.beta) == [0.5, 100, 1]
    assert load("sx,sy,rx,ry,Beta (dB)\n0,0,1,1,-10\n").network.beta[0] == pytest.approx(0.1)
    assert "--column beta_db=beta" in refusal("sx,sy,rx,ry,beta\n0,0,1,1,-3\n")
    assert load("sx,sy,rx,ry,beta,beta_db\n0,0,1,1,2,\n0,0,1,1,,10\n").network.beta.tolist() == [2, 10]
    assert "disagrees" in refusal("sx,sy,rx,ry,beta,beta_db\n0,0,1,1,2,10\n")


@pytest.mark.parametrize(
    ("cell", "degrees"),
    [("57°42'18\"N", 57.705), ("57° 42′ 18″ S", -57.705), ("N 57 42 18", 57.705), ("-0:30:00", -0.5),
     ("57°42.3'", 57.705), ("57-42-18,0 N", 57.705), ("57.705°", 57.705), ("57.705 S", -57.705),
     ("−57,705", -57.705), ("57.705 deg", 57.705)],
)  # fmt: skip
def test_angles(cell, degrees):
    assert load(latitude_table(cell)).network.space.geodetic[0, 0] == pytest.approx(degrees)


@pytest.mark.parametrize(
    ("cell", "cause"),
    [("57°72'", "not an angle"), ("57.5 30", "not an angle"), ("11°E", "--swap-lat-lon"),
     ("-5 N", "two hemispheres"), ("57.7-", "not a number"),
     ("57d42m18s", "seconds or south"), ("1e999", "not a finite number")],
)  # fmt: skip
def test_angles_that_cannot_be_read(cell, cause):
    assert cause in refusal(latitude_table(cell))


def test_an_angle_split_over_columns():
    nodes = "id,lat_deg,lat_min,lat_sec,lat_dir,lon_deg,lon_min,lon_sec,lon_dir\n"
    nodes += "a,40,30,36,N,73,15,0,W\nb,1,0,0,S,2,0,0,E\n"
    network = load("from,to\na,b\n", nodes=nodes).network
    assert network.space.geodetic[:, :2].ravel().tolist() == pytest.approx([40.51, -73.25, -1, 2])
    assert not network.node_properties
