"""What a property sale recovers (Pelizza and Schenk-Hoppé 2020, with the corrections in docs/methods.md).

Every model comes down to one normal variable: Z, the logarithm of the discounted proceeds per euro of
exposure, with mean ln A + m and deviation s. The loss is max(1 − e^Z, 0).
"""

from typing import NamedTuple

import numpy as np
from scipy.special import ndtr, ndtri

from xlnpl.arrays import Floats, Real

# Added to a divisor that may be zero: the formulas then reach their limits without a branch.
_TINY = 1e-150


class Normal(NamedTuple):
    mean: Real
    sd: Real


def ou_change(years: Real, sigma: Real, theta: Real, gap: Real = 0.0) -> Normal:
    """The change in log price under the exponential OU process. `gap` is μ − ln price."""
    speed = theta + _TINY
    closed = -np.expm1(-speed * years)
    # 1 − e^(−2θT) = closed · (2 − closed), which tends to 2θT as θ → 0.
    return Normal(gap * closed, sigma * np.sqrt(closed * (1 - 0.5 * closed) / speed))


def gbm_change(years: Real, sigma: Real, growth: Real) -> Normal:
    return Normal((growth - 0.5 * sigma * sigma) * years, sigma * np.sqrt(years))


def with_sale_scatter(change: Normal, sale_sigma: Real) -> Normal:
    """One sale scatters around the index and leaves the expected price as it was."""
    if np.ndim(sale_sigma) == 0 and sale_sigma == 0:
        return change
    variance = sale_sigma * sale_sigma
    return Normal(change.mean - 0.5 * variance, np.sqrt(change.sd * change.sd + variance))


def auction_factor(haircut: Real, auctions: Real) -> Real:
    return (1 - haircut) ** (auctions - 1)


def proceeds(ltv: Real, years: Real, rate: Real, kept: Real, change: Normal) -> Normal:
    """Z, where `kept` is the share of the market value that the sale brings in."""
    return Normal(np.log(kept / ltv) - rate * years + change.mean, change.sd)


def expected_loss(z: Normal) -> Real:
    """E[max(1 − e^Z, 0)] = Φ(−d) − A e^(m + s²/2) Φ(−d − s)."""
    minus_d = -z.mean / (z.sd + _TINY)
    return np.maximum(ndtr(minus_d) - np.exp(z.mean + 0.5 * z.sd * z.sd) * ndtr(minus_d - z.sd), 0.0)


def loss_probability(z: Normal) -> Real:
    return np.where(z.sd > 0, ndtr(-z.mean / (z.sd + _TINY)), z.mean < 0)


def loss_quantile(probability: Real, z: Normal) -> Real:
    """The loss falls as Z rises, so its upper quantile is Z's lower one."""
    return np.maximum(-np.expm1(z.mean - z.sd * ndtri(probability)), 0.0) + 0.0


def expected_claim(sale: Normal, prior_liens: Real, ceiling: Real) -> Floats:
    """E[min(max(X − prior_liens, 0), ceiling)], where ln X is `sale`: a spread of two calls, written as puts."""

    def put(strike: Real) -> Floats:
        return np.asarray(strike * expected_loss(Normal(sale.mean - np.log(strike + _TINY), sale.sd)))

    return np.clip(ceiling - put(prior_liens + ceiling) + put(prior_liens), 0.0, ceiling)


class Simulation(NamedTuple):
    mean: float
    std_error: float
    loss_probability: float
    counts: Floats


def simulate_loss(z: Normal, draws: int, seed: int, bins: int) -> Simulation:
    """Monte Carlo on the exact transition, in batches so that memory does not grow with the draws."""
    generator = np.random.default_rng(seed)
    centre = float(loss_quantile(0.5, z))
    total = squares = losses = 0.0
    counts = np.zeros(bins)
    for done in range(0, draws, 250_000):
        loss = np.maximum(-np.expm1(z.mean + z.sd * generator.standard_normal(min(250_000, draws - done))), 0.0)
        total += float((loss - centre).sum())
        squares += float(np.square(loss - centre).sum())
        losses += int(np.count_nonzero(loss))
        counts += np.histogram(loss, bins, (0.0, 1.0))[0]
    variance = max(squares - total * total / draws, 0.0) / (draws - 1)
    return Simulation(centre + total / draws, float(np.sqrt(variance / draws)), losses / draws, counts)
