"""Pattern files, and what a link's antenna makes of them."""

import re

import numpy as np
import pytest

import graphplat
from graphplat.errors import InputError
from graphplat.formats.radios.patterns import read_pattern
from tests.formats.radios.samples import msi, radio_mobile
from tests.formats.samples import file

# Each sender faces north. Its receiver lies to the north, east, west, and 45° below north.
AROUND = """\
sx,sy,sz,rx,ry,rz,sender_azimuth_deg,receiver_pattern
0,0,100,0,100,100,0,omni
0,0,100,100,0,100,0,omni
0,0,100,-100,0,100,0,omni
0,0,100,0,100,0,0,omni
"""


def sender_gains_dbi(links, pattern, **radio):
    network = graphplat.read_network(file(links), pattern=file(pattern, "panel.txt"), **radio)
    return graphplat.budget(network).table["sender_gain_dbi"].tolist()


def test_an_msi_file_runs_clockwise_and_downwards():
    assert sender_gains_dbi(AROUND, msi()) == pytest.approx([14, 14 - 9, 14 - 27, 14 - 2.25])


def test_a_radio_mobile_file_starts_at_the_zenith_and_states_no_gain():
    assert sender_gains_dbi(AROUND, radio_mobile(), gain_dbi=14) == pytest.approx([14, 14 - 9, 14 - 27, 14 - 2.25])
    assert sender_gains_dbi(AROUND, radio_mobile(vertical=False), gain_dbi=0) == pytest.approx([0, -9, -27, 0])
    with pytest.raises(InputError, match=r"no peak gain\. Give --gain-dbi"):
        sender_gains_dbi(AROUND, radio_mobile())


@pytest.mark.parametrize(("stated", "dbi"), [("12", 14.15), ("12 dBd", 14.15), ("12dBi", 12), ("12,5 DBI", 12.5)])
def test_a_gain_is_in_dbd_unless_it_says_dbi(stated, dbi):
    assert read_pattern(file(msi(gain=stated))).patterns[0].gain_dbi == pytest.approx(dbi)


@pytest.mark.parametrize(
    "saved",
    [
        lambda text: text.replace("\n", "\r\n").encode("utf-8-sig"),
        lambda text: text.replace(" ", "\t").encode("utf-16"),
        lambda text: text.replace(".", ","),
        lambda text: "\n\n" + text.replace("HORIZONTAL", "COMMENT 0 tilt\nhorizontal"),
    ],
)
def test_however_it_was_saved(saved):
    assert read_pattern(file(saved(msi()))) == read_pattern(file(msi()))


def test_a_column_picks_one_of_several_patterns():
    several = msi("Wide", "10 dBi") + msi("Narrow", "20 dBi")
    links = "sx,sy,rx,ry,pattern,sender_gain_dbi\n0,0,0,9,narrow,\n5,0,5,9,WIDE,\n9,0,9,9,Wide,3\n"
    assert sender_gains_dbi(links, several) == pytest.approx([20, 10, 3])
    with pytest.raises(InputError, match=r"row 3.*unknown pattern 'Wider'.*Wide, Narrow"):
        sender_gains_dbi(links.replace("WIDE", "Wider"), several)
    with pytest.raises(InputError, match=r"row 2.*names none of the file's patterns"):
        sender_gains_dbi("sx,sy,rx,ry\n0,0,0,9\n", several)


def first_lines(text, count):
    return "".join(text.splitlines(keepends=True)[:count])


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (first_lines(msi(), 103), "line 3: HORIZONTAL has 100 rows, and not 360. Is the file cut short?"),
        (first_lines(msi(), 363), "has no VERTICAL rows"),
        (first_lines(msi(), 700), "line 364: VERTICAL has 336 rows"),
        (msi().rpartition(" ")[0], "line 724: '359' is not an angle and a loss"),
        (msi().replace("\n90 9.0", "\n90 -9.0"), "line 94: the loss -9 is negative"),
        (msi().replace("\n90 9.0", "\n89 9.0"), "line 94: the angle 89 comes twice"),
        (msi(gain="14 W"), "line 2: 'GAIN 14 W' is not a gain"),
        (msi() + msi(), "a second pattern is named 'Panel'"),
        (first_lines(radio_mobile(), 500), "line 500: the file has 500 values, and needs 360 or 720"),
        (radio_mobile().replace("-9.0\n", "9.0\n", 1), "line 91: '9.0' is not a gain of 0 dB or less"),
        ("sx,sy\n1,2\n", "is not an antenna pattern"),
        ("\n", "is empty"),
    ],
    ids=lambda value: value[:40] if len(value) < 99 else "",
)
def test_a_damaged_file_is_refused_with_its_line(text, words):
    with pytest.raises(InputError, match=r"^panel\.txt") as raised:
        read_pattern(file(text, "panel.txt"))
    assert words in str(raised.value)


def nsma(*cuts, units="DBI/DBR", gain="39.0"):
    """Each cut is its plane, its polarisation, and its levels by angle."""
    lines = ["REVNUM:,NSMA WG16.99.050", "MODNUM:,Drum 2", f"GUNITS:,{units}", f"MDGAIN:,{gain}"]
    for plane, polarisation, levels in cuts:
        lines += [f"PATCUT:,{plane}", f"POLARI:,{polarisation}", f"NUPOIN:,{len(levels)}"]
        lines += [f"{angle},{level}," for angle, level in levels.items()]
    return "\n".join([*lines, "ENDFIL:,EOF\n"])


def test_an_nsma_file_runs_clockwise_and_upwards_and_its_highest_co_polar_cut_counts():
    text = nsma(
        ("AZ", "V/V", {-180: -60, -90: -50, 0: 0, 90: -30, 180: -60}),
        ("AZ", "H/H", {-180: -60, -90: -40, 0: 0, 90: -45, 180: -60}),
        ("AZ", "H/V", {-180: -25, 0: -25, 180: -25}),
        ("EL", "V/V", {-90: -20, 0: 0, 90: -50}),
    )
    assert sender_gains_dbi(AROUND, text) == pytest.approx([39, 39 - 30, 39 - 40, 39 - 10])
    for saved in (text.replace(",", ";").replace(".", ",") + ";;\n", re.sub(r"([^,\n]+)", r'"\1"', text)):
        assert read_pattern(file(saved)) == read_pattern(file(text))
    for damaged, cause in [(text[:-12], "no line ENDFIL"), (text.replace("90,-30,\n", ""), "the cut has 4 rows")]:
        with pytest.raises(InputError, match=cause):
            read_pattern(file(damaged))


@pytest.mark.parametrize(
    ("units", "gain", "levels"),
    [
        ("DBD/DBR", 36.85, (0, -20)),
        ("DBI/DBI", 39, (39, 19)),
        ("DBI/DBD", 39, (36.85, 16.85)),
        ("DBI/LIN", 39, (1, 0.1)),
    ],
)
def test_the_units_of_an_nsma_envelope_that_gives_one_side(units, gain, levels):
    text = nsma(("AZ", "V/V", {0: levels[0], 60: levels[1], 180: levels[1]}), units=units, gain=gain)
    assert sender_gains_dbi(AROUND, text) == pytest.approx([39, 19, 19, 39])


def beam(horizontal_db, vertical_db):
    """From each cut's loss as a function of an angle from -180° to 180°."""
    lines = ["GAIN 15 dBi"]
    for plane, loss_db in (("HORIZONTAL", horizontal_db), ("VERTICAL", vertical_db)):
        lines += [f"{plane} 360", *(f"{angle} {min(loss_db((angle + 180) % 360 - 180), 25)}" for angle in range(360))]
    return "\n".join(lines)


def towards(*directions, azimuth=""):
    """A link from one place in each direction: so many degrees clockwise from north, and so many down."""
    turn, dip = np.radians(directions).T
    places = 100 * np.c_[np.sin(turn) * np.cos(dip), np.cos(turn) * np.cos(dip), 1 - np.sin(dip)]
    rows = (f"0,0,100,{x:.9f},{y:.9f},{z:.9f},{azimuth},omni\n" for x, y, z in places)
    return AROUND.splitlines(keepends=True)[0] + "".join(rows)


def test_the_loss_that_both_cuts_state_counts_once():
    tilted = beam(lambda turn: 6 + abs(turn) / 10, lambda dip: abs(dip - 12) / 2)
    links = towards((0, 0), (0, 12), (40, 0), (40, 12), azimuth=0)
    assert sender_gains_dbi(links, tilted) == pytest.approx([9, 15, 5, 11])
    assert sender_gains_dbi(towards((70, 0)), tilted) == pytest.approx([9])


def test_an_end_with_no_azimuth_is_aimed_by_its_peak():
    squinting = beam(lambda turn: abs(turn - 30) / 4, lambda dip: abs(dip - 5))
    assert sender_gains_dbi(towards((0, 0), (200, 25), (90, -40)), squinting) == pytest.approx([15] * 3)
    assert sender_gains_dbi(towards((0, 0), (30, 5), azimuth=0), squinting) == pytest.approx([15 - 7.5 - 5, 15])


def test_behind_the_antenna_the_rear_half_of_the_vertical_cut_counts():
    leaning = beam(lambda turn: 0, lambda dip: min(abs(dip - 6), abs(dip + 174), abs(dip - 186)))
    links = towards((0, 6), (0, -6), (180, -6), (180, 6), azimuth=0)
    assert sender_gains_dbi(links, leaning) == pytest.approx([15, 3, 15, 3])
    panel = beam(lambda turn: abs(turn) / 9, lambda dip: abs(dip) / 9)
    assert sender_gains_dbi(towards((180, 0), azimuth=0), panel) == pytest.approx([15 - 20])
