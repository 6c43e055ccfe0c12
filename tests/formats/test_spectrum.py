import pytest

from graphplat.errors import InputError
from graphplat.formats.reading import NamedBytes
from graphplat.formats.spectrum import read_spectrum

PAIRED = "channel,frequency_mhz,return_mhz,bandwidth_mhz\n1,28178.5,29186.5,28\n"


def read(text):
    return read_spectrum(NamedBytes("band.csv", text.encode()))


@pytest.mark.parametrize(
    "text",
    [
        PAIRED,
        "Channel;Frequency (GHz);Return (GHz);Bandwidth (MHz)\n1;28,1785;29,1865;28\n",
        "bandwidth_khz,return_mhz,frequency_mhz,channel\n28000,29186.5,28178.5,1\n",
    ],
)
def test_units_and_spellings(text):
    assert read(text).channels == ((1, 28178.5, 28, 29186.5),)


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("1,28206.5,29214.5,28", "is in row 2 already"),
        ("2,28206.5,,28", "half of the pair is missing"),
        ("2,,29214.5,28", "frequency_mhz"),
        ("2,28.2065,29214.5,28", "GHz"),
        ("2,-28206.5,29214.5,28", "is not from"),
        ("2,28206.5,29214.5,0", "is not from"),
        ("2,28206.5,28220,28", "overlaps the other half"),
        ("2,28206.5,1008,28", "duplex spacing"),
        ("2.5,28206.5,29214.5,28", "whole number"),
    ],
)
def test_a_bad_row_is_named(row, cause):
    with pytest.raises(InputError, match=rf"band\.csv, row 3.*{cause}"):
        read(f"{PAIRED}{row}\n")


def test_a_second_frequency_that_is_not_read_is_remarked(caplog):
    assert not read(PAIRED.replace("return_mhz", "duplex")).paired
    assert "unpaired" in caplog.text
