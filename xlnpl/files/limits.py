"""Limits on what is read. All of Italy's bad loans were about 1.2 million positions."""

from xlnpl.errors import InputError

MAX_ROWS = 5_000_000
MAX_COLUMNS = 1_000
MAX_CELLS = 200_000_000
MAX_BYTES = 2 * 1024**3


def require_size(name: str, size: int) -> None:
    if size > MAX_BYTES:
        raise InputError(
            f"{name} holds {size / 1024**3:,.1f} GB of data, and the limit is {MAX_BYTES / 1024**3:g} GB: split it."
        )


def require_shape(name: str, rows: int, columns: int) -> None:
    if rows > MAX_ROWS or columns > MAX_COLUMNS or rows * columns > MAX_CELLS:
        raise InputError(
            f"{name} reaches {rows:,} rows and {columns:,} columns, and the limits are {MAX_ROWS:,} rows, "
            f"{MAX_COLUMNS:,} "
            f"columns and {MAX_CELLS:,} cells: split it, or delete what lies outside the table."
        )
