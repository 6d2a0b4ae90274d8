"""Court durations: averaging over an uncertain one, and solving for the one that gives a target."""

from collections.abc import Callable

import numpy as np

from xlnpl.arrays import Floats, Ints

# value(loans, years): for each of the given loans, its value at each duration in its row of `years`.
Valuation = Callable[[Ints, Floats], Floats]

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(8)
_PANELS = 8
_TOLERANCE = 2e-10
# The density is followed until its logarithm has fallen by this much.
_TAIL = 30.0
_CERTAIN = 1e-6
_BATCH = 4096


def _bisect(inside: Callable[[Floats], Floats], good: Floats, bad: Floats, steps: int) -> Floats:
    """The point between `good` and `bad` at which `inside` stops being positive."""
    for _ in range(steps):
        middle = 0.5 * (good + bad)
        keep = inside(middle) > 0
        good, bad = np.where(keep, middle, good), np.where(keep, bad, middle)
    return 0.5 * (good + bad)


def expect_over_duration(value: Valuation, mean: Floats, variation: Floats, elapsed: Floats) -> Floats:
    """E[value(T − elapsed) | T > elapsed] for gamma T, where the values are of order 1.

    SciPy's adaptive rules either take one integral at a time or share their subdivision among all. A
    loss has a near kink at a duration of its own, so here each loan's panels are halved separately.
    """
    result = np.empty(len(mean))
    certain = np.flatnonzero(variation < _CERTAIN)
    result[certain] = value(certain, np.maximum(mean - elapsed, 0)[certain, None])[:, 0]
    uncertain = np.flatnonzero(variation >= _CERTAIN)
    for start in range(0, len(uncertain), _BATCH):
        loans = uncertain[start : start + _BATCH]
        result[loans] = _integrate(value, loans, mean[loans], variation[loans] ** -2.0, elapsed[loans])
    return result


def _integrate(value: Valuation, loans: Ints, mean: Floats, shape: Floats, elapsed: Floats) -> Floats:
    # In x = ln(T / peak) the log density is concave, with its highest point at x = 0.
    peak = np.maximum(mean, elapsed)
    ratio, count = peak / mean, len(loans)

    def log_density(x: Floats, shape: Floats, ratio: Floats) -> Floats:
        return shape * (x - ratio * np.expm1(x))

    def in_body(x: Floats) -> Floats:
        return log_density(x, shape, ratio) + _TAIL

    zero = np.zeros(count)
    first = np.maximum(np.log(np.maximum(elapsed, 1e-300) / peak), -1 - _TAIL / shape)
    first, last = _bisect(in_body, zero, first, 50), _bisect(in_body, zero, zero + 8, 50)
    span = last - first

    def panels(at: Ints, left: Floats, width: Floats) -> Floats:
        x = left[:, None] + width[:, None] * 0.5 * (_NODES + 1)
        mass = np.exp(log_density(x, shape[at, None], ratio[at, None])) * _WEIGHTS * (width / span[at])[:, None]
        remaining = np.maximum(peak[at, None] * np.exp(x) - elapsed[at, None], 0)
        return np.array([(mass * value(loans[at], remaining)).sum(axis=1), mass.sum(axis=1)])

    at = np.repeat(np.arange(count), _PANELS)
    width = span[at] / _PANELS
    left = first[at] + width * np.tile(np.arange(_PANELS), count)
    coarse = panels(at, left, width)
    totals = np.zeros((2, count))
    for depth in range(30):
        width = width / 2
        low, high = panels(at, left, width), panels(at, left + width, width)
        again = (np.abs(low + high - coarse).max(axis=0) > _TOLERANCE) & (depth < 29)
        for total, part in zip(totals, low + high, strict=True):
            total += np.bincount(at[~again], part[~again], count)
        if not again.any():
            break
        left = np.concatenate([left[again], (left + width)[again]])
        at, width = np.tile(at[again], 2), np.tile(width[again], 2)
        coarse = np.hstack([low[:, again], high[:, again]])
    return totals[0] / totals[1]


def first_duration_at(value: Valuation, target: Floats, horizon: float = 100.0) -> Floats:
    """The first duration at which the value falls to the target from above; NaN if it never does."""
    grid = horizon * np.linspace(0, 1, 201) ** 2
    result = np.full(len(target), np.nan)
    for start in range(0, len(target), _BATCH):
        loans = np.arange(start, min(start + _BATCH, len(target)))
        above = value(loans, np.tile(grid, (len(loans), 1))) > target[loans, None]
        falls = above[:, :-1] & ~above[:, 1:]
        step = falls.argmax(axis=1)

        def margin(years: Floats, loans: Ints = loans) -> Floats:
            return value(loans, years[:, None])[:, 0] - target[loans]

        result[loans] = np.where(falls.any(axis=1), _bisect(margin, grid[step], grid[step + 1], 50), np.nan)
    return result
