import pytest

from graphplat.errors import InputError
from graphplat.formats.reading import NamedBytes
from graphplat.formats.spectrum import read_spectrum
from graphplat.model.assignment.spectrum import Channel

PAIRED = "channel,frequency_mhz,return_mhz,bandwidth_mhz\n1,28178.5,29186.5,28\n"


def read(text):
    return read_spectrum(NamedBytes("band.csv", text.encode()))


@pytest.mark.parametrize(
    "text",
    [
        PAIRED,
        PAIRED.replace("return_mhz", "paired with"),
        "Tx (MHz),Rx (MHz),Width\n28178.5,29186.5,28\n",
        "Channel;Frequency (GHz);Return (GHz);Bandwidth (MHz)\n1;28,1785;29,1865;28\n",
        "bandwidth_khz,return_mhz,frequency_mhz,channel\n28000,29186.5,28178.5,1\n",
    ],
)
def test_units_and_spellings(text):
    assert read(text).channels == (Channel(1, 28178.5, 28, 29186.5),)


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("1,28206.5,29214.5,28", "is in row 2 already"),
        ("2,28206.5,,28", "half of the pair is missing"),
        ("2,,29214.5,28", "frequency_mhz"),
        ("2,28.2065,29214.5,28", "is not from"),
        ("2,-28206.5,29214.5,28", "is not from"),
        ("2,28206.5,29214.5,0", "stands for no value"),
        ("2,28206.5,28220,28", "overlaps the other half"),
        ("2,28206.5,1008,28", "duplex spacing"),
        ("2.5,28206.5,29214.5,28", "whole number"),
    ],
)
def test_a_bad_row_is_named(row, cause):
    with pytest.raises(InputError, match=rf"band\.csv, row 3.*{cause}"):
        read(f"{PAIRED}{row}\n")


@pytest.mark.parametrize(
    ("text", "flag"),
    [
        (PAIRED.replace("return_mhz", "duplex"), "--column return_mhz=duplex"),
        (PAIRED.replace("return_mhz", "partner"), "--column return_mhz=partner"),
        ("channel,frequency,bandwidth\n1,869.525,250\n", "--column bandwidth_khz=bandwidth"),
        ("channel,frequency_mhz,bandwidth_mhz,EIRP indoors\n1,5180,20,23\n", "--column max_eirp_dbm='EIRP indoors'"),
    ],
)
def test_a_column_in_doubt_is_refused(text, flag):
    with pytest.raises(InputError) as raised:
        read(text)
    assert flag in str(raised.value)


def test_limits_in_any_unit_and_channels_with_any_number():
    header = "channel,frequency_mhz,bandwidth_mhz,Max EIRP (W),max_client_eirp_dbm,max_hop_eirp_dbm\n"
    below, above = read(header + "-2,2397,10,1,,50\n1,2412,10,,40,\n").channels
    assert below == Channel(-2, 2397, 10, max_eirp_dbm=30, max_hop_eirp_dbm=50)
    assert above == Channel(1, 2412, 10, max_client_eirp_dbm=40)


def test_the_wifi_presets():
    assert [one.frequency_mhz for one in read_spectrum("wifi-2.4").channels] == list(range(2412, 2473, 5))
    five = read_spectrum("wifi-5").channels
    by_width = {mhz: [one.number for one in five if one.bandwidth_mhz == mhz] for mhz in (20, 40, 80, 160)}
    assert by_width[160] == [50, 114, 163] and by_width[80] == [42, 58, 106, 122, 138, 155, 171]
    assert (len(by_width[20]), by_width[40][:2], five[0].frequency_mhz) == (28, [38, 46], 5180)
    with pytest.raises(InputError, match="The presets of --spectrum are wifi-2"):
        read_spectrum("wifi-6")
