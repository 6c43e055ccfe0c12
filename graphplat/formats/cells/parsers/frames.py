"""Sources whose columns have types already: Parquet and GeoParquet files, and DataFrames."""

from __future__ import annotations

import json
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from graphplat.errors import InputError
from graphplat.formats.bytes import limits
from graphplat.formats.bytes.unpacking import File
from graphplat.formats.cells.parsers.layers import layer_tables, shapes_of_wkb
from graphplat.formats.cells.table import Document, Table
from graphplat.formats.cells.values import Column, cell_text, from_arrow, objects


def read_parquet(file: File, crs: str | None, notes: list[str]) -> Document:
    import pyarrow.parquet

    try:
        parquet = pyarrow.parquet.ParquetFile(pa.BufferReader(file.data), page_checksum_verification=True)
        about = parquet.metadata
        limits.check_shape(file.name, about.num_rows, about.num_columns)
        limits.check_unpacked(file.name, sum(about.row_group(at).total_byte_size for at in range(about.num_row_groups)))
        table = parquet.read(use_threads=False)
        table.validate(full=True)
        if table.num_rows != about.num_rows:
            raise ValueError(f"it has {table.num_rows:,} of its {about.num_rows:,} rows")
        geometry, cells = None, []
        if geo := json.loads((table.schema.metadata or {}).get(b"geo", "null")):  # pyogrio's GDAL reads no Parquet
            geometry, cells = geo["columns"][geo["primary_column"]], table[geo["primary_column"]].to_pylist()
            boxes = {path[0] for path in geometry.get("covering", {}).get("bbox", {}).values()}
            table = table.drop_columns([geo["primary_column"], *boxes])
        table = table.flatten()
        names, columns = table.column_names, [from_arrow(column) for column in table.columns]
    except InputError:
        raise
    except (pa.ArrowException, OSError, ValueError, OverflowError, LookupError, TypeError, AttributeError) as error:
        raise InputError(f"{file.name} is not a readable Parquet file: {str(error).strip().rstrip('.')}.") from None
    whole = Table(source=file.name, names=names, columns=columns, rows=np.arange(about.num_rows) + 1)
    if geometry is None:
        return Document(source=file.name, tables={"": whole})
    if str(geometry.get("encoding", "WKB")).upper() != "WKB":
        raise InputError(f"{file.name} holds its geometry as GeoArrow. Save it with the usual encoding, WKB.")
    whole = replace(whole, crs=_geoparquet_crs(geometry))
    return Document(source=file.name, tables=layer_tables(whole, shapes_of_wkb(whole, cells), crs, notes), drawn=True)


def _geoparquet_crs(column: dict[str, Any]) -> str | None:
    """Left out, it is WGS 84. Null, it is unknown."""
    crs = column.get("crs", "OGC:CRS84")
    if not isinstance(crs, dict):
        return crs and str(crs)
    if isinstance(code := crs.get("id"), dict):
        return f"{code.get('authority')}:{code.get('code')}"
    return json.dumps(crs)


def read_frame(frame: pd.DataFrame) -> Document:
    """Messages count rows from 0, as `iloc` does."""
    source = "the DataFrame"
    series = [frame.iloc[:, place] for place in range(frame.shape[1])]
    names = [" ".join(map(str, name)) if isinstance(name, tuple) else cell_text(name) for name in frame.columns]
    if frame.index.nlevels > 1 or frame.index.name is not None or frame.index.inferred_type == "string":
        levels = [frame.index.get_level_values(level) for level in range(frame.index.nlevels)]
        own = {str(level.name or "label"): level.to_series() for level in levels if level.name not in names}
        names, series = [*own, *names], [*own.values(), *series]
    # A GeoDataFrame has a coordinate system. A plain one may have a column called crs.
    crs = getattr(frame, "crs", None) if hasattr(type(frame), "crs") else None
    table = Table(
        source=source, names=names, columns=list(map(_column, series)), rows=np.arange(len(frame)), crs=crs and str(crs)
    )
    return Document(source=source, tables={"": table})


def _column(series: pd.Series) -> Column:
    if series.dtype != object:
        try:
            return from_arrow(pa.array(series, from_pandas=True))
        except (pa.ArrowException, TypeError):  # such as the geometry of a GeoDataFrame, whose text is WKT
            pass
    absent = series.isna().tolist()
    return objects(
        None if gap else cell.tolist() if isinstance(cell, np.ndarray) else cell
        for cell, gap in zip(series, absent, strict=True)
    )
