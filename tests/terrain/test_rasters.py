"""Rasters as people have them give the same ground, and the paths over it are those of plain NumPy."""

import zipfile

import numpy as np
import pytest
import rasterio
from pyproj import Transformer
from rasterio.transform import Affine

from graphplat.errors import InputError
from graphplat.model.propagation.itu.p526 import diffraction_db
from graphplat.model.terrain import BRIDGED, OFF_RASTER, WHOLE
from graphplat.terrain import ground
from graphplat.terrain.rasters import opened_grid
from tests import hills
from tests.hills import CELL_DEG, SOUTH, WEST, write_tiff

HEIGHTS = hills.hills_m(400, 400)
PLACES = np.array([SOUTH, WEST]) + np.random.default_rng(0).uniform(0.01, 0.32, (12, 2))
MASTS_M = np.linspace(3, 60, len(PLACES))


def heights_at(source, places=PLACES):
    with opened_grid(source, places) as grid:
        return ground.Ground(grid).heights_m(*places.T)


def traced(source, places=PLACES, masts_m=MASTS_M, **options):
    """Every pair's path."""
    with opened_grid(source, places) as grid:
        land = ground.Ground(grid)
        under_m = land.heights_m(*places.T)
        sites = np.c_[places, under_m, under_m + masts_m]
        return land.paths(*(sites[end] for end in np.triu_indices(len(places), 1)), 4 / 3, **options)


@pytest.mark.parametrize("most_blocks", [3000, 3])
def test_paths_lose_what_plain_numpy_finds_however_few_blocks_are_held(tmp_path, monkeypatch, most_blocks):
    monkeypatch.setattr(ground, "_MOST_BLOCKS", most_blocks)
    paths, ends = traced(write_tiff(tmp_path / "hills.tif", HEIGHTS)), np.c_[PLACES, MASTS_M]
    pairs = np.transpose(np.triu_indices(len(ends), 1))
    for mhz in (150.0, 24_000.0):
        expected_db = [hills.path_loss_db(HEIGHTS, *ends[pair], mhz / 1000) for pair in pairs]
        assert [diffraction_db(each, mhz) for each in paths.geometry] == pytest.approx(expected_db, abs=0.01)
    assert min(expected_db) == 0 and max(expected_db) > 50 and (paths.coverage == WHOLE).all()


def as_hgt(folder):
    whole = np.zeros((1201, 1201), ">i2")
    whole[-400:, :400] = HEIGHTS
    whole.tofile(folder / "N46E007.hgt")
    return folder / "N46E007.hgt"


def as_zip(folder):
    with zipfile.ZipFile(folder / "download (1).zip", "w") as archive:
        archive.write(as_hgt(folder), "L32/N46E007.hgt")
        archive.writestr("__MACOSX/L32/._N46E007.hgt", "not a raster")
    return folder / "download (1).zip"


def as_tiles(folder):
    (folder / "east").mkdir()
    (folder / "readme.txt").write_text("not a raster")
    write_tiff(folder / "west.TIF", HEIGHTS[:, :170].astype("int16"))
    write_tiff(folder / "east" / "east.tiff", HEIGHTS[:, 170:], west=WEST + 170 * CELL_DEG, compress="deflate")
    write_tiff(folder / "far.tif", HEIGHTS[:9, :9], south=-30, cell_deg=1e-6)
    return folder


def in_scaled_feet(folder):
    with rasterio.open(write_tiff(folder / "feet.tif", (HEIGHTS / 0.3048 - 100) * 10), "r+") as raster:
        raster.units, raster.scales, raster.offsets = ["ft"], [0.1], [100.0]
    return folder / "feet.tif"


@pytest.mark.parametrize("saved", [as_hgt, as_zip, as_tiles, in_scaled_feet])
def test_each_kind_of_file_gives_the_same_ground(tmp_path, saved):
    places = np.r_[PLACES, [[46.2, WEST + 169.5 * CELL_DEG]]]  # on the seam between the tiles
    assert heights_at(saved(tmp_path), places) == pytest.approx(hills.ground_at(HEIGHTS, *places.T), abs=1e-3)


def test_a_finer_projected_raster_wins_where_it_lies_and_sets_the_step(tmp_path):
    x, y = Transformer.from_crs(4326, 32632).transform(46.1, 7.1)
    slope = np.tile(np.arange(100.0), (100, 1))
    write_tiff(tmp_path / "b.tif", slope, crs="EPSG:32632", transform=Affine(10, 0, x - 505, 0, -10, y + 505))
    write_tiff(tmp_path / "a.tif", np.full((400, 400), 300.0))
    places = np.array([[46.1, 7.1], [46.11, 7.1]])
    assert heights_at(tmp_path, places) == pytest.approx([50, 300], abs=1e-3)
    assert traced(tmp_path, places, 10).points.tolist() == [113]  # 1,112 m in steps of 10 m


def test_a_path_over_the_date_line_finds_the_tiles_on_both_sides(tmp_path):
    write_tiff(tmp_path / "west.tif", np.full((50, 50), 10.0), south=-17, west=180 - 49.5 * CELL_DEG)
    write_tiff(tmp_path / "east.tif", np.full((50, 50), 70.0), south=-17, west=-180 + CELL_DEG / 2)
    paths = traced(tmp_path, np.array([[-16.98, 179.98], [-16.98, -179.98]]), 10, profiles=True)
    assert paths.coverage.tolist() == [WHOLE]
    assert paths.profiles_m[[0, 60, -60, -1]] == pytest.approx([10, 10, 70, 70])


@pytest.mark.parametrize("mark", [{"nodata": 0}, {}])
def test_voids_are_bridged_whether_or_not_the_file_declares_its_mark(tmp_path, mark):
    slope = np.tile(100.0 + np.arange(100), (100, 1))
    slope[30:70, 40:61] = mark.get("nodata", -9999)
    source = write_tiff(tmp_path / "void.tif", slope, **mark)
    places = np.array([SOUTH, WEST]) + np.array([[50, 10], [50, 90], [49.5, 50]]) * CELL_DEG
    assert heights_at(source, places) == pytest.approx([110, 190, 150], abs=0.5)
    paths = traced(source, places[:2], 10, profiles=True)
    assert paths.coverage.tolist() == [BRIDGED]
    assert paths.profiles_m == pytest.approx(np.linspace(110, 190, paths.points[0]), abs=0.5)


def test_a_path_that_leaves_the_rasters_loses_nothing(tmp_path):
    for name, west in (("west", WEST), ("east", WEST + 0.2)):
        write_tiff(tmp_path / f"{name}.tif", HEIGHTS[:100, :100], west=west)
    paths = traced(tmp_path, np.array([[46.04, 7.01], [46.04, 7.27]]), 2)
    assert paths.coverage.tolist() == [OFF_RASTER] and diffraction_db(paths.geometry[0], 100.0) == 0


def test_only_the_windows_under_the_paths_are_read(tmp_path):
    """The raster has 40,000 million cells."""
    size = {"width": 200_000, "height": 200_000, "count": 1, "dtype": "int16", "blockxsize": 1024, "blockysize": 1024}
    placed = {"crs": "EPSG:4326", "transform": Affine(1e-4, 0, 0, 0, -1e-4, 50)}
    with rasterio.open(tmp_path / "huge.tif", "w", "GTiff", tiled=True, sparse_ok=True, **size, **placed) as raster:
        raster.write(np.full((20, 20), 123, "int16"), 1, window=((39_990, 40_010), (69_990, 70_010)))
    assert traced(tmp_path, np.array([[46.0, 7.0], [46.1, 7.1]]), 10, profiles=True).profiles_m[[0, -1]].tolist() == [
        123,
        0,
    ]


def test_a_place_on_another_continent_is_outside_and_costs_nothing(tmp_path):
    source, places = (
        write_tiff(tmp_path / "lidar.tif", HEIGHTS, cell_deg=1e-6),
        np.array([[46.0002, 7.0002], [-7, -46]]),
    )
    with opened_grid(source, places) as grid:
        assert max(grid.shape) < 100_000
    assert heights_at(source, places)[1] == ground.OUTSIDE


def as_picture(folder):
    placed = {"crs": "EPSG:4326", "transform": Affine(0.1, 0, 7, 0, -0.1, 46.4)}
    rasterio.open(folder / "shade.tif", "w", "GTiff", 4, 4, 3, dtype="uint8", **placed).close()


@pytest.mark.parametrize(
    ("saved", "cause"),
    [
        (lambda folder: None, "holds no GeoTIFF or HGT file"),
        (lambda folder: write_tiff(folder / "bare.tif", HEIGHTS, crs=None), "bare.tif has no coordinate system"),
        (lambda folder: (folder / "text.tif").write_text("x"), "text.tif cannot be read as a raster"),
        (lambda folder: (folder / "text.zip").write_text("x"), "text.zip cannot be read as a zip file"),
        (lambda folder: as_hgt(folder).rename(folder / "alps.hgt"), "alps.hgt .* named for its corner"),
        (
            lambda folder: write_tiff(folder / "ft.tif", HEIGHTS, crs="EPSG:2263"),
            "ft.tif is laid out in US survey foot",
        ),
        (as_picture, "shade.tif has 3 bands"),
        (
            lambda folder: [write_tiff(folder / "a_dem.tif", HEIGHTS), write_tiff(folder / "a_num.tif", HEIGHTS % 9)],
            "a_dem.tif and a_num.tif cover the same ground with different heights",
        ),
    ],
)
def test_a_file_that_cannot_give_heights_is_refused_with_its_cause(tmp_path, saved, cause):
    saved(tmp_path)
    with pytest.raises(InputError, match=cause):
        heights_at(tmp_path)
