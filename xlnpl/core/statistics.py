"""Statistics of recovery rates (Calabrese and Zenga), and of how well a model predicts them."""

import math

import numpy as np

from xlnpl.arrays import Floats, Ints, Real


def ratio(top: Real, bottom: Real) -> float:
    """A quotient, or NaN where it is not defined."""
    return float(top / bottom) if bottom else math.nan


def correlation(x: Floats, y: Floats) -> float:
    if np.ptp(x) == 0 or np.ptp(y) == 0:
        return math.nan
    return float(np.corrcoef(x, y)[0, 1])


def describe(rates: Floats, exposure: Floats | None) -> dict[str, float]:
    """The dispersions divide by N, as the paper's do."""
    mean, median, sd = float(rates.mean()), float(np.median(rates)), float(rates.std())
    deviation = float(np.abs(rates - mean).mean())
    weighted = {} if exposure is None else {
        "exposure": float(exposure.sum()),
        "weighted_mean": ratio(rates @ exposure, exposure.sum()),
    }  # fmt: skip
    return {
        "n": len(rates),
        "mean": mean,
        **weighted,
        "median": median,
        "asymmetry": 2 * (mean - median),
        "abs_deviation": deviation,
        "sd": sd,
        "abs_deviation_over_mean": ratio(deviation, mean),
        "sd_over_mean": ratio(sd, mean),
        "share_at_0": float((np.abs(rates) < 1e-12).mean()),
        "share_at_1": float((np.abs(rates - 1) < 1e-12).mean()),
        **({} if exposure is None else {"correlation": correlation(rates, exposure)}),
    }


def correlation_ratio(rates: Floats, classes: Ints) -> float:
    """Pearson's η²: the share of the variance that lies between the classes."""
    if np.ptp(rates) == 0:
        return math.nan
    centred = rates - rates.mean()
    counts = np.bincount(classes)
    between = np.square(np.bincount(classes, centred))[counts > 0] / counts[counts > 0]
    return ratio(between.sum(), centred @ centred)


def _ranks(values: Floats) -> Floats:
    """Ranks from 1, with ties sharing their mean rank."""
    _, inverse, counts = np.unique(values, return_inverse=True, return_counts=True)
    return (np.cumsum(counts) - (counts - 1) / 2)[inverse]


def validation(observed: Floats, predicted: Floats) -> dict[str, float]:
    n, errors = len(observed), predicted - observed
    event = observed > observed.mean()
    events, ranks = int(event.sum()), _ranks(predicted)
    # The area between a loss capture curve and the diagonal is proportional to Σ loss · (rank − mean rank).
    middle = (n + 1) / 2
    return {
        "n": n,
        "auroc": ratio(ranks[event].sum() - events * (events + 1) / 2, events * (n - events)),
        "accuracy_ratio": ratio(observed @ (ranks - middle), observed @ (_ranks(observed) - middle)),
        "r_squared": 1 - ratio(errors @ errors, n * observed.var() if np.ptp(observed) else 0),
        "rmse": math.sqrt(errors @ errors / n),
        "mean_error": float(errors.mean()),
    }


def deciles(predicted: Floats) -> Ints:
    """Each prediction's decile, from 0. Equal predictions share one, so the order of the rows does not matter."""
    return ((_ranks(predicted) - 0.5) * 10 // len(predicted)).astype(np.int64)
