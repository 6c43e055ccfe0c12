"""Sizes past which a file is refused. A million links take about 150 MB as CSV and 700 MB as GraphML."""

from graphplat.errors import InputError

MOST_BYTES = 1 << 30  # of a file, packed or unpacked
MEMORY_PER_BYTE = 7  # of a file, to read it; a dense table takes more, and markup less
MOST_PACKING = 200  # unpacked ÷ packed size; tables pack 3 to 30 times
FREELY_UNPACKED_BYTES = 64 << 20  # below this, any packing is accepted
MOST_NESTING = 100
MOST_COLUMNS = 16_384
MOST_CELLS = 50_000_000  # of a table whose gaps have to be filled in


def check_unpacked(source: str, size: int, packed_size: int = MOST_BYTES) -> None:
    if size > (most_bytes := min(MOST_BYTES, max(FREELY_UNPACKED_BYTES, MOST_PACKING * packed_size))):
        raise InputError(f"{source} unpacks to more than {most_bytes >> 20:,} MiB, which is the limit for its size.")


def check_nesting(source: str, depth: int) -> None:
    if depth > MOST_NESTING:
        raise InputError(f"{source} is nested more than {MOST_NESTING} levels deep, which is the limit.")


def check_shape(source: str, rows: int, columns: int) -> None:
    if columns > MOST_COLUMNS:
        raise InputError(f"{source} has {columns:,} columns. The limit is {MOST_COLUMNS:,}.")
    if rows * columns > MOST_CELLS:
        raise InputError(
            f"{source} spans {rows:,} rows and {columns:,} columns. The limit is {MOST_CELLS:,} cells. "
            "Look for a stray value far from the table."
        )
