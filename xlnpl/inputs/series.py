"""Series, dated amounts and rate curves given as ranges."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from xlnpl.arrays import Array, Floats, filled
from xlnpl.core.recovery import Curve
from xlnpl.errors import NUM, InputError
from xlnpl.inputs.cells import as_grid, blanks, error_in, is_number, place, text_of
from xlnpl.inputs.quantities import ANNUAL_RATE, ANY_NUMBER, PRICE
from xlnpl.inputs.rules import Rule, Tenor
from xlnpl.inputs.table import raise_first, table_grid, unique_names

TENOR = Tenor("Time from the default date")


def _is_title(cell: object) -> bool:
    """Text that cannot be a number gone wrong."""
    return isinstance(cell, str) and not error_in(cell) and any(letter.isalpha() for letter in cell)


def read_series(value: Any, name: str) -> dict[str, Floats | InputError]:
    """Positive series, one for each column and named by its header; a lone series is named "".

    Blanks before and after a series are ignored. A bad cell inside one spoils that series only.
    """
    grid = table_grid(value)
    across = len(grid) == 1
    grid = grid.T if across else grid
    used = [index for index in range(grid.shape[1]) if not blanks(grid[:, index]).all()]
    if not used:
        raise InputError(f"{name} is blank: select the prices.")
    top = int(np.argmax(~blanks(grid).all(axis=1)))
    headed = any(map(_is_title, grid[top])) and not any(map(is_number, grid[top]))
    titles = unique_names((headed and text_of(grid[top, i])) or f"column {i + 1}" for i in used)
    series: dict[str, Floats | InputError] = {}
    for title, index in zip(titles if grid.shape[1] > 1 else [""], used, strict=True):
        start = top + headed
        reading = PRICE.read(grid[start:, index])
        present = np.flatnonzero(~reading.blank)
        inside = slice(present[0], present[-1] + 1) if present.size else slice(0, 0)
        gap = InputError("is blank inside the series: fill the gap, or start after it.")
        faults = reading.faults | {inside.start + int(i): gap for i in np.flatnonzero(reading.blank[inside])}
        series[title] = reading.values[inside]
        if faults:
            where = f"{name} in {'column' if across else 'row'} {start + min(faults) + 1}"
            series[title] = faults[min(faults)].at(where + (f" of {title}" if title else ""))
    return series


def read_one_series(value: Any, name: str) -> Floats:
    series = list(read_series(value, name).values())
    if len(series) > 1:
        raise InputError(f"{name} has {len(series)} columns: select one series.")
    if isinstance(series[0], InputError):
        raise series[0]
    return series[0]


def read_list(value: Any, name: str, rule: Rule) -> Array:
    """A row or a column under a rule, NaN or None where blank."""
    grid = as_grid(value)
    if min(grid.shape) > 1:
        raise InputError(f"{name} is {grid.shape[0]} by {grid.shape[1]} cells: select one row or one column.")
    reading = rule.read(grid)
    raise_first({index: fault.at(name + place(index, grid.shape)) for index, fault in reading.faults.items()})
    return reading.values.ravel()


def read_numbers(value: Any, name: str) -> Floats:
    """A row or a column of numbers, less its header if it has one."""
    grid = as_grid(value)
    if not _is_title(grid[0, 0]):
        return read_list(grid, name, ANY_NUMBER)
    grid = grid.copy()
    grid[0, 0] = None
    return read_list(grid, name, ANY_NUMBER)[1:]


def require_aligned(**lists: Array | None) -> None:
    sizes = {name: len(values) for name, values in lists.items() if values is not None}
    if len(set(sizes.values())) > 1:
        described = ", ".join(f"{name} has {size:,}" for name, size in sizes.items())
        raise InputError(f"The ranges have different numbers of cells ({described}): give them the same length.")


def require_filled(name: str, values: Floats, needed: Array, because: str) -> None:
    """No blank in the rows where a value is needed."""
    rows = np.flatnonzero(np.isnan(values) & needed).tolist()
    raise_first({row: InputError(f"{name} in row {row + 1} is blank, but {because}: fill it in.") for row in rows})


def read_curve(value: Any, name: str) -> Curve:
    """One rate, or tenors beside (or above) their rates, with or without a header."""
    if isinstance(value, Curve):
        return value
    grid = table_grid(value)
    if grid.size == 1:
        try:
            return Curve.flat(ANNUAL_RATE.one(grid[0, 0]))
        except InputError as fault:
            raise fault.at(name) from None
    across = grid.shape == (2, 2) and isinstance(grid[0, 1], str) and _is_tenor(grid[0, 1]) and is_number(grid[1, 0])
    if across or (len(grid) == 2 and grid.shape[1] > 2):
        grid = grid.T
    if grid.shape[1] != 2:
        raise InputError(f"{name} is neither one rate nor a curve: select two columns, tenors and rates.")
    grid = grid.copy()
    if _is_title(grid[0, 1]) and not _is_tenor(grid[0, 0]):
        grid[0] = None
    tenors = read_list(grid[:, :1], f"The tenor of {name}", TENOR)
    rates = read_list(grid[:, 1:], f"The rate of {name}", ANNUAL_RATE)
    used = ~(np.isnan(tenors) & np.isnan(rates))
    require_filled(f"The tenor of {name}", tenors, used, "it has a rate")
    require_filled(f"The rate of {name}", rates, used, "it has a tenor")
    points, first, counts = np.unique(tenors[used], return_index=True, return_counts=True)
    if not points.size:
        raise InputError(f"{name} has no rates: fill in its tenors and rates.")
    if counts.max() > 1:
        raise InputError(f"{name} has the tenor of {points[counts.argmax()]:g} years twice: delete one.", NUM)
    return Curve(points, rates[used][first])


def _is_tenor(cell: object) -> bool:
    return not TENOR.read(filled(1, cell)).faults


@dataclass(frozen=True)
class RateOrCurve(Rule):
    """A rate in each cell, or a whole curve where the range has at least two rows and two columns."""

    def prepare(self, cells: Array) -> Array:
        is_curve = cells.ndim == 2 and min(cells.shape) >= 2
        return filled((1, 1), read_curve(cells, "rate")) if is_curve else cells

    def convert(self, cell: Any) -> Curve:
        return cell if isinstance(cell, Curve) else Curve.flat(ANNUAL_RATE.convert(cell))
