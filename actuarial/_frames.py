"""Other libraries' tables, as pandas's."""

from typing import Any

import pandas as pd


def as_pandas(table: Any, *, indexed_by: str | None = None) -> Any:
    """A Polars or Arrow table as a DataFrame. Anything else is returned as it is.

    Those have no row labels, so a column named ``indexed_by`` serves where labels are needed.
    """
    if isinstance(table, pd.DataFrame | pd.Series):
        return table
    if type(table).__module__.startswith("polars.") and hasattr(table, "collect"):
        table = table.collect()
    # A single column can be streamed too, but has no names of columns.
    if not (hasattr(table, "__arrow_c_stream__") and hasattr(table, "schema")):
        return table
    import pyarrow as pa

    frame = (table if hasattr(table, "to_pandas") else pa.table(table)).to_pandas()
    labels = [name for name in frame if str(name).lower() == indexed_by]
    return frame.set_index(labels[0]) if labels else frame
