"""Calendar years between dates, on NumPy days."""

import numpy as np

from xlnpl.arrays import Array, Ints


def year_of(days: Array) -> Ints:
    return days.astype("datetime64[Y]").astype(np.int64) + 1970


def add_years(days: Array, years: int | Ints) -> Array:
    """The anniversary. That of 29 February is the 28th in a common year, as with Excel's EDATE."""
    months = days.astype("datetime64[M]")
    later = months + (12 * np.asarray(years)).astype("timedelta64[M]")
    last = (later + np.timedelta64(1, "M")).astype("datetime64[D]") - np.timedelta64(1, "D")
    return np.minimum(later.astype("datetime64[D]") + (days - months), last)


def full_years(start: Array, end: Array) -> Ints:
    years = year_of(end) - year_of(start)
    return years - (add_years(start, years) > end)
