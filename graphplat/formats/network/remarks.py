"""What is worth saying about a network that loaded."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterator

import numpy as np

from graphplat.formats.cells.parsers.json_files import NOT_RADIO
from graphplat.formats.cells.table import Document, quoted
from graphplat.formats.cells.values import squashed
from graphplat.formats.reading import ReadOptions
from graphplat.model.network import Network

ABSURD_LENGTH_M = 200_000.0  # the horizon between two 600 m summits
_MEDIUM_COLUMNS = ("type", "linktype", "medium", "media", "status", "kind", "technology")


def remarks(network: Network, document: Document, options: ReadOptions, place: Callable[[int], str]) -> Iterator[str]:
    """`place` gives the file and row of a link."""
    if document.undirected and not options.both_ways:
        yield f"{document.source} is undirected. Each record became one directed link; --both-ways adds the reverses."
    length_m = network.length_m
    if options.max_length_m is None and (absurd := int((length_m > ABSURD_LENGTH_M).sum())):
        longest = int(length_m.argmax())
        yield (
            f"{place(longest)}: link {quoted(network.link_ids[longest])} is {length_m[longest] / 1000:,.0f} km long. "
            f"Links over {ABSURD_LENGTH_M / 1000:.0f} km, which suggest a mistyped or swapped position: {absurd:,}. "
            f"--max-length-m {ABSURD_LENGTH_M:.0f} skips them."
        )
    space = network.space
    if space.points_m is not None and space.geodetic is None and not options.crs:
        could_be_degrees = not (np.abs(space.points_m[:, :2]) > 180).any()
        if could_be_degrees and np.median(length_m) < 1:
            yield "Most links are shorter than 1 m. If x and y are longitude and latitude, pass --crs EPSG:4326."
    rows = space.points_m if space.matrix_m is None else space.matrix_m
    if rows is not None and (unplaced := int(np.isnan(rows).all(axis=1).sum())):
        yield f"Nodes kept with no position, and so with no link: {unplaced:,}."
    for name, values in network.link_properties.items():
        if squashed(name) in _MEDIUM_COLUMNS and name not in options.where:
            wired = {value: count for value, count in Counter(values).items() if str(value).lower() in NOT_RADIO}
            if wired:
                kinds = " or ".join(map(quoted, wired))
                yield (
                    f"Links whose {quoted(name)} is {kinds} were loaded as radio links: {sum(wired.values()):,}. "
                    f"--where {name}=A,B keeps only the values that you list."
                )
