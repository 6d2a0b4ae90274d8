"""Formulas written plainly, as a reader of the paper would: the tests' reference, and the benchmark's peer."""

import numpy as np
from scipy.special import ndtr


def plain_eou_lgd(ltv, years, rate, haircut, sigma, theta, cdf=ndtr):
    s = np.sqrt(sigma**2 * (1 - np.exp(-2 * theta * years)) / (2 * theta))
    a = (1 - haircut) * np.exp(-rate * years) / ltv
    d = np.log(a) / s
    return cdf(-d) - a * np.exp(s**2 / 2) * cdf(-d - s)
