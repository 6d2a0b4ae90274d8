"""Writing results: whole or not at all, never over an input, and with text that stays text."""

import os
import re
import secrets
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

from xlnpl.errors import InputError

if TYPE_CHECKING:
    from xlnpl.arrays import Array
    from xlnpl.inputs.table import Table

_ROWS_AT_ONCE = 20_000
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")
_NUMBER = re.compile(r"[-+][0-9]+(?:[.,][0-9]+)*")
_SPECIAL = re.compile(r'[",;\r\n\t]')


def locked_by_excel(path: Path) -> InputError:
    return InputError(f"{path} is open in Excel or is read-only: close it, and try again.")


def require_suffix(path: Path, *suffixes: str) -> None:
    if path.suffix.lower() not in suffixes:
        raise InputError(f"The output is {path.name}: its name must end in {' or '.join(suffixes)}.")


def check_target(path: Path, force: bool, inputs: Iterable[Path] = ()) -> None:
    """Refuse a target before any work is done for it."""
    if not path.parent.is_dir():
        raise InputError(f"The folder {path.parent} does not exist: create it, or choose another.")
    if not path.exists():
        return
    if any(source.exists() and path.samefile(source) for source in inputs):
        raise InputError(f"{path} is one of the inputs: choose another name for the output.")
    if path.is_dir():
        raise InputError(f"{path} is a folder: give the name of a file.")
    if not force:
        raise InputError(f"{path} already exists: choose another name, or add --force to replace it.")
    if path.suffix != ".xlam" and path.with_name(f"~${path.name}").exists():
        raise locked_by_excel(path)


@contextmanager
def whole_file(path: Path, force: bool = False, inputs: Iterable[Path] = ()) -> Iterator[Path]:
    """Gives a scratch path to write to, which takes the place of `path` only if all goes well."""
    inputs = list(inputs)
    check_target(path, force, inputs)
    try:
        # Not through tempfile, whose files only their owner may read.
        scratch = path.with_name(f".{path.name}.{secrets.token_hex(4)}.part")
        scratch.touch(exist_ok=False)
    except PermissionError:
        raise InputError(f"The folder {path.parent} cannot be written to: choose another.") from None
    try:
        yield scratch
        check_target(path, force, inputs)
        try:
            os.replace(scratch, path)
        except PermissionError:
            raise locked_by_excel(path) from None
    finally:
        scratch.unlink(missing_ok=True)


def _field(cell: object) -> str:
    """A CSV field. An apostrophe keeps a spreadsheet from reading a user's text as a formula."""
    if not isinstance(cell, str):
        from xlnpl.inputs.cells import text_of

        return text_of(cell)
    if (cell.startswith(_FORMULA_STARTS) or cell.lstrip().startswith(_FORMULA_STARTS)) and not _NUMBER.fullmatch(cell):
        cell = "'" + cell
    # Where the list separator is a semicolon, Excel splits a line there too, even inside quotes that start mid-field.
    if _SPECIAL.search(cell):
        cell = '"' + re.sub(r"(?<=[;\t\n\r])(?=\s*[=+@-])", "'", cell).replace('"', '""') + '"'
    return cell


def _fields(column: "Array") -> list[str]:
    """Each distinct value is formatted once: most columns hold few."""
    import numpy as np
    import pandas as pd

    codes, values = pd.factorize(column)
    if column.dtype.kind == "f":
        texts = list(map(repr, (np.round(values, 10) + 0.0).tolist()))
    elif column.dtype.kind == "O":
        # TRUE and 1 are equal to Python, so factorize would merge them.
        return (
            list(map(_field, column))
            if 0 in values or 1 in values
            else np.array([*map(_field, values), ""], object)[codes].tolist()
        )
    else:
        texts = np.asarray(values).astype(column.dtype).astype(str).tolist()
    return np.array([*texts, ""], object)[codes].tolist()


def write_csv(table: "Table", path: Path, advance: Callable[[int], None] = lambda rows: None) -> None:
    """Plain UTF-8, with commas and decimal points."""
    with path.open("w", encoding="utf-8", newline="") as file:
        file.write(",".join(map(_field, table.columns)) + "\n")
        for start in range(0, len(table), _ROWS_AT_ONCE):
            columns = [_fields(column[start : start + _ROWS_AT_ONCE]) for column in table.columns.values()]
            file.write("\n".join(map(",".join, zip(*columns, strict=True))) + "\n")
            advance(len(columns[0]))
