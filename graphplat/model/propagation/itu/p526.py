"""Diffraction over terrain: ITU-R P.526-15 §4.5, the delta-Bullington method, in the form of P.452-16 §4.2.

It gives the median loss for horizontal polarisation over land. `path_geometry` reduces a profile to seven numbers
that hold at every frequency, and `diffraction_db` turns them into a loss. Both are the same in either direction.
Distances and radii are in km, heights and wavelengths in m.
"""

from __future__ import annotations

import math

from graphplat.compiled import bare_kernel, inline_kernel
from graphplat.model.arrays import Floats

EARTH_RADIUS_KM = 6371.0
LIGHT_M_MHZ = 299.8  # as the Recommendations round it

# The columns of a path's geometry.
LENGTH_KM = 0
EDGE = 1  # ν·√λ of the knife edge that stands for the ground
SMOOTH_EDGE = 2  # the same for the smooth surface that is fitted to the ground
SMOOTH_CLEARANCE = 3  # √λ × the ray's clearance over that surface ÷ the clearance that loses nothing; 0 out of sight
RADIUS_KM = 4  # the effective Earth's, or within sight the radius of an Earth that the ray would graze
FIRST_HEIGHT_M = 5  # of each antenna, over the smooth surface
SECOND_HEIGHT_M = 6
GEOMETRY_COLUMNS = 7

_LAND_PERMITTIVITY, _LAND_S_PER_M = 22.0, 0.003
_LOSSLESS_NU = -0.78


@bare_kernel
def path_geometry(
    along_km: Floats, ground_m: Floats, first_m: float, second_m: float, radius_km: float, geometry: Floats
) -> None:
    """Fills `geometry` from a profile of three points or more, with the antennas' heights above the sea."""
    length_km = along_km[-1]
    first_base_m, second_base_m = _smooth_surface_m(along_km, ground_m, first_m, second_m)
    first_high_m, second_high_m = first_m - first_base_m, second_m - second_base_m
    grazed_km = 500 * (length_km / (math.sqrt(first_high_m) + math.sqrt(second_high_m))) ** 2
    geometry[LENGTH_KM] = length_km
    geometry[EDGE] = _bullington_edge(along_km, ground_m, 1.0, first_m, second_m, radius_km)
    geometry[SMOOTH_EDGE] = _bullington_edge(along_km, ground_m, 0.0, first_high_m, second_high_m, radius_km)
    geometry[SMOOTH_CLEARANCE] = 0.0
    if grazed_km < radius_km:
        geometry[SMOOTH_CLEARANCE] = _smooth_clearance(length_km, first_high_m, second_high_m, radius_km)
    geometry[RADIUS_KM] = min(grazed_km, radius_km)
    geometry[FIRST_HEIGHT_M], geometry[SECOND_HEIGHT_M] = first_high_m, second_high_m


@inline_kernel
def clear_geometry(geometry: Floats) -> None:
    """Fills in a path that loses nothing at any frequency."""
    geometry[:] = 0.0
    geometry[EDGE], geometry[SMOOTH_CLEARANCE] = -math.inf, math.inf


@bare_kernel
def diffraction_db(geometry: Floats, frequency_mhz: float) -> float:
    """P.452 §4.2.3: the Bullington loss, plus what a smooth Earth loses beyond its own Bullington loss."""
    per_root_m, length_km = math.sqrt(frequency_mhz / LIGHT_M_MHZ), geometry[LENGTH_KM]
    loss_db = _bullington_db(geometry[EDGE] * per_root_m, length_km)
    shortfall = 1 - geometry[SMOOTH_CLEARANCE] * per_root_m
    if shortfall > 0:  # §4.2.2
        sphere_db = shortfall * _first_term_db(geometry, frequency_mhz / 1000)
        loss_db += max(sphere_db - _bullington_db(geometry[SMOOTH_EDGE] * per_root_m, length_km), 0.0)
    return loss_db


@inline_kernel
def _bullington_edge(
    along_km: Floats, ground_m: Floats, relief: float, first_m: float, second_m: float, radius_km: float
) -> float:
    """P.452 §4.2.1, on the ground scaled by `relief`. Slopes are taken from the ray, which spares finding the edge."""
    length_km = along_km[-1]
    ray_slope, bulge = (second_m - first_m) / length_km, 500 / radius_km
    first_slope = second_slope = signed_square = -math.inf
    for point in range(1, len(along_km) - 1):
        near_km, far_km = along_km[point], length_km - along_km[point]
        over_ray_m = relief * ground_m[point] + bulge * near_km * far_km - first_m - ray_slope * near_km
        scaled = over_ray_m / (near_km * far_km)
        first_slope, second_slope = max(first_slope, scaled * far_km), max(second_slope, scaled * near_km)
        signed_square = max(signed_square, scaled * abs(over_ray_m))
    if signed_square <= 0:  # in sight: the point with the highest ν
        return -math.sqrt(-0.002 * length_km * signed_square)
    return math.sqrt(0.002 * length_km * first_slope * second_slope)  # where the two horizon rays cross


@inline_kernel
def _smooth_surface_m(along_km: Floats, ground_m: Floats, first_m: float, second_m: float) -> tuple[float, float]:
    """P.452 Attachment 2 §5.1.6: the least-squares line under each end, lowered by the highest obstruction."""
    length_km = along_km[-1]
    ray_slope = (second_m - first_m) / length_km
    v1 = v2 = highest_m = first_slope = second_slope = 0.0
    for point in range(1, len(along_km)):
        last_km, near_km, last_m, here_m = along_km[point - 1], along_km[point], ground_m[point - 1], ground_m[point]
        v1 += (near_km - last_km) * (here_m + last_m)
        v2 += (near_km - last_km) * (here_m * (2 * near_km + last_km) + last_m * (near_km + 2 * last_km))
        over_ray_m = here_m - first_m - ray_slope * near_km
        if over_ray_m > 0 and near_km < length_km:
            highest_m = max(highest_m, over_ray_m)
            first_slope = max(first_slope, over_ray_m / near_km)
            second_slope = max(second_slope, over_ray_m / (length_km - near_km))
    first_base_m, second_base_m = (2 * v1 * length_km - v2) / length_km**2, (v2 - v1 * length_km) / length_km**2
    if highest_m > 0:
        first_base_m -= highest_m * first_slope / (first_slope + second_slope)
        second_base_m -= highest_m * second_slope / (first_slope + second_slope)
    return min(first_base_m, ground_m[0]), min(second_base_m, ground_m[-1])


@inline_kernel
def _smooth_clearance(length_km: float, first_m: float, second_m: float, radius_km: float) -> float:
    """P.452 §4.2.2: h_se ÷ h_req for a wavelength of 1 m, at the point of reflection."""
    c = (first_m - second_m) / (first_m + second_m)
    m = 250 * length_km**2 / (radius_km * (first_m + second_m))
    turn = math.acos(1.5 * c * math.sqrt(3 * m / (m + 1) ** 3))
    b = 2 * math.sqrt((m + 1) / (3 * m)) * math.cos(math.pi / 3 + turn / 3)
    near_km = length_km * (1 + b) / 2
    far_km = length_km - near_km
    clear_m = (first_m * far_km + second_m * near_km) / length_km - 500 * near_km * far_km / radius_km
    return clear_m / (17.456 * math.sqrt(near_km * far_km / length_km))


@inline_kernel
def _bullington_db(nu: float, length_km: float) -> float:
    """The knife edge of P.526 §4.1, with the correction of §4.5.1."""
    if nu <= _LOSSLESS_NU:
        return 0.0
    knife_edge_db = 6.9 + 20 * math.log10(math.sqrt((nu - 0.1) ** 2 + 1) + nu - 0.1)
    return knife_edge_db + (1 - math.exp(-knife_edge_db / 6)) * (10 + 0.02 * length_km)


@inline_kernel
def _first_term_db(geometry: Floats, frequency_ghz: float) -> float:
    """P.452 §4.2.2.1: the first term of the residue series for a smooth sphere."""
    radius_km = geometry[RADIUS_KM]
    scale = (radius_km * frequency_ghz) ** (-1 / 3)
    k = 0.036 * scale / math.sqrt(math.sqrt((_LAND_PERMITTIVITY - 1) ** 2 + (18 * _LAND_S_PER_M / frequency_ghz) ** 2))
    beta = (1 + 1.6 * k**2 + 0.67 * k**4) / (1 + 4.5 * k**2 + 1.53 * k**4)
    x = 21.88 * beta * frequency_ghz * scale**2 * geometry[LENGTH_KM]
    gain_db = 11 + 10 * math.log10(x) - 17.6 * x if x >= 1.6 else -20 * math.log10(x) - 5.6488 * x**1.425
    for column in range(FIRST_HEIGHT_M, SECOND_HEIGHT_M + 1):
        b = 0.9575 * beta**2 * frequency_ghz * scale * geometry[column]
        height_db = 17.6 * math.sqrt(b - 1.1) - 5 * math.log10(b - 1.1) - 8 if b > 2 else 20 * math.log10(b + b**3 / 10)
        gain_db += max(height_db, 2 + 20 * math.log10(k))
    return -gain_db
