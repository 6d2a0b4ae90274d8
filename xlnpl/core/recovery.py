"""Measures of what was recovered on a closed loan."""

from dataclasses import dataclass

import numpy as np

from xlnpl.arrays import Floats, Real


@dataclass(frozen=True, eq=False)
class Curve:
    """Annual effective rates by tenor: linear between tenors and flat outside. One point is a flat rate."""

    tenors: Floats
    rates: Floats

    @classmethod
    def flat(cls, rate: float) -> "Curve":
        return cls(np.zeros(1), np.array([rate]))

    def at(self, years: Real) -> Floats:
        return np.asarray(np.interp(years, self.tenors, self.rates))

    def plus(self, spread: float) -> "Curve":
        return Curve(self.tenors, self.rates + spread)

    def discount(self, years: Floats) -> Floats:
        return np.exp(-years * np.log1p(self.rates[0] if len(self.rates) == 1 else self.at(years)))


def ccr_recovery(
    exposure: Real, loss: Real, years: Real, interest_years: Real, rate: Real, late_rate: Real, at_closure: Real
) -> Floats:
    """The credit register estimate of Ciocchetta et al. (2017): the present value of R over the exposure."""
    recovered = np.maximum(1 + late_rate * np.minimum(interest_years, years) - loss / exposure, 0.0)
    whole, force = np.floor(years), np.log1p(rate)
    last = np.exp(-force * years)
    annuity = np.where(rate == 0, whole, -np.expm1(-force * whole) / rate)
    evenly = np.where(years > 0, (annuity + (years - whole) * last) / years, 1.0)
    return recovered * np.where(at_closure, last, evenly)


def danger_lgd(danger_rate: Real, bad_lgd: Real, cure_lgd: Real) -> Real:
    return danger_rate * bad_lgd + (1 - danger_rate) * cure_lgd
