"""Generated ground, an ISP on it, and terrain loss in plain NumPy as the Recommendations spell it out."""

import numpy as np
import pandas as pd
import rasterio
from rasterio.transform import Affine

EARTH_M = 6_371_008.8
SOUTH, WEST = 46.0, 7.0
CELL_DEG = 1 / 1200


def hills_m(rows, columns, seed=0, relief_m=120.0):
    """Ridges that are 2 to 8 km apart on cells of 3 arc seconds."""
    rng, (row, column) = np.random.default_rng(seed), np.ogrid[:rows, :columns]
    waves = zip(rng.uniform(0, np.pi, 8), rng.uniform(25, 100, 8), rng.uniform(0, 2 * np.pi, 8), strict=True)
    total = sum(np.sin(2 * np.pi * (row * np.sin(a) + column * np.cos(a)) / n + phase) for a, n, phase in waves)
    return np.round(800 + relief_m * total / 2)


def write_tiff(path, heights, south=SOUTH, west=WEST, cell_deg=CELL_DEG, **profile):
    """The centre of the last row's first cell is at `south` and `west`."""
    north = south + (len(heights) - 1) * cell_deg
    placed = {
        "crs": "EPSG:4326",
        "transform": Affine(cell_deg, 0, west - cell_deg / 2, 0, -cell_deg, north + cell_deg / 2),
    }
    shape = {"height": heights.shape[0], "width": heights.shape[1], "count": 1, "dtype": heights.dtype}
    with rasterio.open(path, "w", driver="GTiff", **shape, **(placed | profile)) as raster:
        raster.write(heights, 1)
    return path


def ground_at(heights, lat, lon):
    row, column = len(heights) - 1 - (lat - SOUTH) / CELL_DEG, (lon - WEST) / CELL_DEG
    i, j = np.floor(row).astype(int), np.floor(column).astype(int)
    u, v = row - i, column - j
    upper, lower = (heights[k, j] * (1 - v) + heights[k, j + 1] * v for k in (i, i + 1))
    return upper * (1 - u) + lower * u


def profile(heights, a, b):
    """Distances in km and ground in m between two (lat, lon, …), in steps of at most 30 m."""
    lat, lon = np.radians([a[0], b[0]]), np.radians([a[1], b[1]])
    ends = np.stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)], axis=1)
    angle = 2 * np.arcsin(np.linalg.norm(ends[0] - ends[1]) / 2)
    share = np.linspace(0, 1, max(2, int(np.ceil(angle * EARTH_M / 30))) + 1)
    x, y, z = np.outer(ends[0], np.sin((1 - share) * angle)) + np.outer(ends[1], np.sin(share * angle))
    lat, lon = np.degrees(np.arctan2(z, np.hypot(x, y))), np.degrees(np.arctan2(y, x))
    return share * angle * EARTH_M / 1000, ground_at(heights, lat, lon)


def path_loss_db(heights, a, b, ghz, k=4 / 3):
    """Between two (lat, lon, mast)."""
    return 0.0 if tuple(a[:2]) == tuple(b[:2]) else delta_bullington_db(*profile(heights, a, b), a[2], b[2], ghz, k)


def delta_bullington_db(d, h, mast_t, mast_r, ghz, k=4 / 3):
    ae, length, hts, hrs = 6371 * k, d[-1], h[0] + mast_t, h[-1] + mast_r
    v1 = np.sum(np.diff(d) * (h[1:] + h[:-1]))
    v2 = np.sum(np.diff(d) * (h[1:] * (2 * d[1:] + d[:-1]) + h[:-1] * (d[1:] + 2 * d[:-1])))
    hst, hsr = (2 * v1 * length - v2) / length**2, (v2 - v1 * length) / length**2
    over = (h - (hts * (length - d) + hrs * d) / length)[1:-1]
    if over.max() > 0:
        at, ar = np.max(over / d[1:-1]), np.max(over / (length - d[1:-1]))
        hst, hsr = hst - over.max() * at / (at + ar), hsr - over.max() * ar / (at + ar)
    hte, hre = hts - min(hst, h[0]), hrs - min(hsr, h[-1])
    smooth_db = bullington_db(d, np.zeros(len(d)), hte, hre, ghz, ae)
    return bullington_db(d, h, hts, hrs, ghz, ae) + max(spherical_db(length, hte, hre, ghz, ae) - smooth_db, 0)


def bullington_db(d, h, hts, hrs, ghz, ae):
    length, x, wavelength = d[-1], d[1:-1], 0.2998 / ghz
    bulged = h[1:-1] + 500 * x * (length - x) / ae
    stim = np.max((bulged - hts) / x)
    if stim > (hrs - hts) / length:
        srim = np.max((bulged - hrs) / (length - x))
        x = (hrs - hts + srim * length) / (stim + srim)
        bulged = hts + stim * x
    over = bulged - (hts * (length - x) + hrs * x) / length
    nu = np.max(over * np.sqrt(0.002 * length / (wavelength * x * (length - x))))
    edge_db = 6.9 + 20 * np.log10(np.hypot(nu - 0.1, 1) + nu - 0.1) if nu > -0.78 else 0.0
    return edge_db + (1 - np.exp(-edge_db / 6)) * (10 + 0.02 * length)


def spherical_db(length, hte, hre, ghz, ae):
    if length >= np.sqrt(2 * ae) * (np.sqrt(0.001 * hte) + np.sqrt(0.001 * hre)):
        return first_term_db(length, hte, hre, ghz, ae)
    c, m = (hte - hre) / (hte + hre), 250 * length**2 / (ae * (hte + hre))
    b = 2 * np.sqrt((m + 1) / (3 * m)) * np.cos(np.pi / 3 + np.arccos(1.5 * c * np.sqrt(3 * m / (m + 1) ** 3)) / 3)
    d1, d2 = length * (1 + b) / 2, length * (1 - b) / 2
    hse = ((hte - 500 * d1**2 / ae) * d2 + (hre - 500 * d2**2 / ae) * d1) / length
    hreq = 17.456 * np.sqrt(d1 * d2 * 0.2998 / ghz / length)
    aem = 500 * (length / (np.sqrt(hte) + np.sqrt(hre))) ** 2
    return 0.0 if hse > hreq else (1 - hse / hreq) * max(first_term_db(length, hte, hre, ghz, aem), 0)


def first_term_db(length, hte, hre, ghz, radius):
    k = 0.036 * (radius * ghz) ** (-1 / 3) * (21**2 + (18 * 0.003 / ghz) ** 2) ** -0.25
    beta = (1 + 1.6 * k**2 + 0.67 * k**4) / (1 + 4.5 * k**2 + 1.53 * k**4)
    x = 21.88 * beta * (ghz / radius**2) ** (1 / 3) * length
    loss_db = -(11 + 10 * np.log10(x) - 17.6 * x if x >= 1.6 else -20 * np.log10(x) - 5.6488 * x**1.425)
    for height in (hte, hre):
        b = beta * 0.9575 * beta * (ghz**2 / radius) ** (1 / 3) * height
        gain_db = 17.6 * np.sqrt(b - 1.1) - 5 * np.log10(b - 1.1) - 8 if b > 2 else 20 * np.log10(b + 0.1 * b**3)
        loss_db -= max(gain_db, 2 + 20 * np.log10(k))
    return loss_db


def isp(heights, towers, clients, seed=0, reach_deg=0.015, mhz=5500.0):
    """A table of links. Each tower has one omni radio, and sends to and hears the clients that it can see."""
    rng, rows = np.random.default_rng(seed), []
    extent_deg = (np.array(heights.shape) - 2) * CELL_DEG - 2 * reach_deg
    for tower in range(towers):
        at = (*(np.array([SOUTH, WEST]) + reach_deg + rng.random(2) * extent_deg).round(6), 30.0)
        places = ((*(at[:2] + rng.uniform(-reach_deg, reach_deg, 2)).round(6), 8.0) for _ in range(100 * clients))
        seen = (place for place in places if path_loss_db(heights, at, place, mhz / 1000) == 0)
        for client, place in zip(range(clients), seen, strict=False):
            names = ("", "_lat", "_lon", "_height_m", "_radio", "_gain_dbi")
            ends = [(f"t{tower}", *at, "ap", 13.0), (f"t{tower}c{client}", *place, "cpe", 23.0)]
            for way, (sender, receiver) in {"down": ends, "up": ends[::-1]}.items():
                row = {f"sender{name}": value for name, value in zip(names, sender, strict=True)}
                row |= {f"receiver{name}": value for name, value in zip(names, receiver, strict=True)}
                rows.append({"id": f"t{tower}c{client}{way}", **row, "frequency_mhz": mhz, "power_dbm": 20.0})
    return pd.DataFrame(rows)
