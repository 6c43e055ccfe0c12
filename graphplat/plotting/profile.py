"""A link's profile, as a picture and as a figure for a page."""

from __future__ import annotations

import math
import os
from html import escape
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from graphplat.errors import InputError
from graphplat.formats.writers.atomic import replacing
from graphplat.model.arrays import Floats, Ints
from graphplat.model.profiles import Profile
from graphplat.plotting.colours import ACCENT, FAINT, GRID, INK, WARNING

if TYPE_CHECKING:
    import matplotlib.figure
    import plotly.graph_objects

_GROUND, _GROUND_EDGE, _BULGE, _ZONE, _ZONE_EDGE = "#DDD3BC", "#7A6A45", "#B5A785", "#CFE5F3", "#8DBFDF"
_MOST_POINTS = 2000
_ALONG, _HEIGHT = "Distance from the sender (km)", "Height above the sea (m)"


class _Shape(NamedTuple):
    name: str
    along_km: Floats
    height_m: Floats
    colour: str
    style: str  # area, line or point


def save_profile(profile: Profile, path: str | os.PathLike[str]) -> None:
    """As PNG, SVG, PDF or HTML, by the suffix."""
    kind = Path(path).suffix.lower().removeprefix(".")
    if kind not in ("png", "svg", "pdf", "html"):
        raise InputError(f"Cannot draw {path}: end the name in .png, .svg, .pdf or .html.")
    with replacing(path) as temporary:
        if kind == "html":
            title = f"{escape(_title(profile))}<br><sub>{caption(profile)}</sub>"
            profile_figure(profile).update_layout(title=title, margin_t=80, height=520).write_html(temporary)
        else:
            profile_picture(profile).savefig(temporary, format=kind, dpi=200)


def caption(profile: Profile) -> str:
    facts = [f"{profile.along_km[-1]:.3g} km", f"k = {profile.k_factor:.3g}"]
    if not math.isnan(profile.frequency_mhz):
        facts[0] += f" at {profile.frequency_mhz:,.10g} MHz"
        facts += [f"least clearance {profile.clearance:z.2f} Fresnel radii", f"terrain loss {profile.loss_db:.1f} dB"]
    return "; ".join([*facts, "voids bridged"] if profile.bridged else facts)


def profile_picture(profile: Profile) -> matplotlib.figure.Figure:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(9, 4.4), layout="constrained")
    axes = figure.subplots()
    for shape in _shapes(profile):
        points, label = (shape.along_km, shape.height_m), shape.name or None
        if shape.style == "area":
            axes.fill(*points, color=shape.colour, linewidth=0, label=label)
        else:
            axes.plot(*points, "o" if shape.style == "point" else "-", color=shape.colour, linewidth=1.3, label=label)
    # Without parse_math, a name with two dollar signs would be read as a formula.
    figure.suptitle(_title(profile), x=0.01, ha="left", color=INK, fontweight="bold", parse_math=False)
    axes.set_title(caption(profile), loc="left", color=INK, fontsize=10)
    axes.set(xlabel=_ALONG, ylabel=_HEIGHT, ylim=_range_m(profile))
    axes.margins(x=0.01)
    axes.grid(color=GRID)
    axes.set_axisbelow(True)
    axes.spines[:].set_color(FAINT)
    figure.legend(loc="outside lower center", ncols=6, frameon=False, fontsize=9)
    return figure


def profile_figure(profile: Profile) -> plotly.graph_objects.Figure:
    """It has no title, so that a page can set its own beside `caption`."""
    import plotly.graph_objects as go

    figure = go.Figure()
    for shape in _shapes(profile):
        filled = shape.style == "area"
        figure.add_scatter(
            x=shape.along_km.round(4).tolist(),
            y=shape.height_m.round(1).tolist(),
            name=shape.name,
            showlegend=bool(shape.name),
            mode="markers" if shape.style == "point" else "lines",
            line={"color": shape.colour, "width": 0 if filled else 1.5},
            fill="toself" if filled else None,
            fillcolor=shape.colour if filled else None,
            hoverinfo="skip" if filled else "x+y",
        )
    return figure.update_layout(
        template="simple_white",
        height=320,
        margin={"l": 10, "r": 10, "t": 10, "b": 10},
        legend={"orientation": "h", "yref": "container", "y": 0, "yanchor": "bottom"},
        xaxis={"title": _ALONG},
        yaxis={"title": _HEIGHT, "range": _range_m(profile)},
    )


def _title(profile: Profile) -> str:
    return "Link {}, from {} to {}".format(profile.link, *profile.nodes)


def _shapes(profile: Profile) -> list[_Shape]:
    """From back to front. The bulge stands on the bottom of the picture, and lifts the ground."""
    lifted_m, floor_m = profile.ground_m + profile.bulge_m, _range_m(profile)[0]
    shown = _highest_points(lifted_m)
    along_km, ray_m = profile.along_km[shown], profile.ray_m[shown]

    def area(name: str, colour: str, low_m: Floats, high_m: Floats) -> _Shape:
        return _Shape(name, np.r_[along_km, along_km[::-1]], np.r_[high_m, low_m[::-1]], colour, "area")

    bottom_m, ends = np.full(len(shown), floor_m), [0, -1]
    shapes = [
        area("Ground", _GROUND, bottom_m, lifted_m[shown]),
        area("Earth's bulge", _BULGE, bottom_m, bottom_m + profile.bulge_m[shown]),
        _Shape("", along_km, lifted_m[shown], _GROUND_EDGE, "line"),
        _Shape("Ray", along_km[ends], ray_m[ends], ACCENT, "line"),
        *(_Shape("", along_km[[end, end]], np.r_[lifted_m[end], ray_m[end]], INK, "line") for end in ends),
    ]
    if math.isnan(profile.frequency_mhz):
        return shapes
    radius_m, tightest = profile.fresnel_m[shown], [profile.clearances.argmin()]
    zone = area("First Fresnel zone", _ZONE, ray_m - radius_m, ray_m + radius_m)
    lower_edge = _Shape("", along_km, ray_m - radius_m, _ZONE_EDGE, "line")
    least = _Shape("Least clearance", profile.along_km[tightest], lifted_m[tightest], WARNING, "point")
    return [zone, *shapes[:3], lower_edge, *shapes[3:], least]


def _highest_points(height_m: Floats) -> Ints:
    """Both ends, and the highest of each stretch where there are too many to draw, so that no peak is lost."""
    stretches = np.array_split(np.arange(len(height_m)), min(len(height_m), _MOST_POINTS))
    return np.unique([0, len(height_m) - 1, *(stretch[height_m[stretch].argmax()] for stretch in stretches)])


def _range_m(profile: Profile) -> tuple[float, float]:
    radius_m = np.nan_to_num(profile.fresnel_m)
    low_m = min(profile.ground_m.min(), (profile.ray_m - radius_m).min())
    high_m = max((profile.ground_m + profile.bulge_m).max(), (profile.ray_m + radius_m).max())
    return float(low_m - 0.08 * (high_m - low_m)), float(high_m + 0.08 * (high_m - low_m))
