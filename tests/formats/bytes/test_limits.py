"""Damaged and oversized files get an InputError: never another exception, and never part of a network."""

import gzip
import json
from contextlib import suppress

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from graphplat.errors import InputError
from graphplat.formats.bytes import limits
from graphplat.formats.writers.files import write_network
from tests.formats.samples import facts, load, ods, refusal, xlsx, zipped

LINKS = "id,from,to,weight,band\nup,hill,quay,2.5,60\ndown,quay,hill,1,5\nout,quay,Åsa,3,5\n"
NODES = "id,lat,lon,height,antennas,channels\nhill,57.7,11.9,30,2,1 6\nquay,57.72,11.95,5,,\nÅsa,57.8,12,9,1,6\n"
NETWORK = load(LINKS, nodes=NODES).network
# CSV is left out: cut at the end of a line, it is a whole file.
SEALED = ["csv.gz", "json", "parquet", "xlsx", "geojson", "kml", "graphml"]


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    folder = tmp_path_factory.mktemp("saved")
    for suffix in ("csv", *SEALED):
        write_network(NETWORK, folder / f"network.{suffix}")
    return {path.name.removeprefix("network."): path.read_bytes().rstrip(b"\n") for path in folder.iterdir()}


@pytest.mark.parametrize("suffix", SEALED)
@settings(max_examples=12)
@given(share=st.floats(0, 1, exclude_max=True))
def test_a_file_cut_short_is_refused(saved, suffix, share):
    assert refusal(saved[suffix][: int(share * len(saved[suffix]))]).startswith("links.csv")


@pytest.mark.parametrize("suffix", ["csv", *SEALED])
@settings(max_examples=20)
@given(random=st.randoms(use_true_random=False))
def test_a_file_with_changed_bytes_is_refused_or_accounts_for_its_links(saved, suffix, random):
    data = bytearray(saved[suffix])
    data[random.randrange(len(data))] ^= random.randrange(1, 256)
    with suppress(InputError):
        loaded = load(bytes(data))
        assert (loaded.network.length_m > 0).all()
        if suffix in ("csv.gz", "xlsx"):  # which have checksums over everything
            assert facts(loaded.network) == facts(NETWORK)


junk = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.sampled_from(["", "a", "1,5", "Point", "\ud800"]),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.sampled_from(["id", "lat", "type", ""]), inner),
    max_leaves=5,
)


def members(value):
    for key in value if isinstance(value, dict) else range(len(value)) if isinstance(value, list) else ():
        yield value, key
        yield from members(value[key])


@pytest.mark.parametrize("suffix", ["json", "geojson"])
@settings(max_examples=40)
@given(data=st.data())
def test_any_json_value_anywhere_is_refused_or_gives_sound_links(saved, suffix, data):
    value = json.loads(saved[suffix])
    places = list(members(value))
    parent, key = places[data.draw(st.integers(0, len(places) - 1))]
    parent[key] = data.draw(junk)
    with suppress(InputError):
        assert (load(json.dumps(value)).network.length_m > 0).all()


def test_size_limits(monkeypatch, tmp_path):
    monkeypatch.setattr(limits, "FREELY_UNPACKED_BYTES", 1 << 20)
    blank = b"\n" * (2 << 20)
    for packed in (gzip.compress(blank), zipped({"a.csv": blank}), zipped({"xl/workbook.xml": blank})):
        assert "unpacks to more than 1 MiB" in refusal(packed)
    monkeypatch.setattr(limits, "MOST_BYTES", 1 << 20)
    (tmp_path / "big.csv").write_bytes(blank)
    assert "larger than 1 MiB" in refusal(tmp_path / "big.csv")


def test_a_member_that_is_longer_than_it_declares():
    archive = zipped({"a.csv": LINKS * 100})
    size, less = (count.to_bytes(4, "little") for count in (len(LINKS.encode()) * 100, 50))
    assert "damaged" in refusal(archive.replace(size, less))


def test_nesting_limit():
    assert "more than 100 levels" in refusal("[" * 100_000)
    assert "more than 100 levels" in refusal("<kml>" + "<Folder>" * 100_000)
    assert load(json.dumps([{"sx": 0, "sy": 0, "rx": 1, "ry": 1, "note": '\\"' + "[" * 200}])).network.link_count == 1


def test_a_stray_cell_in_the_far_corner_of_a_sheet():
    rows = [["sx", "sy", "rx", "ry"], [0, 0, 1, 1]]
    assert "stray value" in refusal(xlsx(A=[*rows, *[[]] * 20_000, {16_000: "x"}]))
    gap = '<table:table-row table:number-rows-repeated="1000000"><table:table-cell/></table:table-row>'
    far = '<table:table-cell table:number-columns-repeated="16000"/>'
    far += '<table:table-cell office:value-type="float" office:value="1"/>'
    assert refusal(ods(rows, f"{gap}<table:table-row>{far}</table:table-row>")).startswith("links.csv")


def test_entities_are_neither_expanded_nor_fetched(tmp_path):
    other = tmp_path / "other.txt"
    other.write_text("contents")
    for entity in ('"aaaa"', f'SYSTEM "{other.as_uri()}"'):
        assert "never expanded" in refusal(f"<!DOCTYPE kml [<!ENTITY e {entity}>]><kml><name>&e;</name></kml>")
    other.write_text('<!ENTITY e "contents">')
    assert "undefined entity" in refusal(f'<!DOCTYPE kml SYSTEM "{other.as_uri()}"><kml><name>&e;</name></kml>')
