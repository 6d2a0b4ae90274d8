"""The prudential backstop: Regulation (EU) 2019/630, article 47c, in its 2019 text."""

import numpy as np

from xlnpl.arrays import Floats, Ints

# Loans originated before this day are exempt (article 469a).
APPLIES_FROM = np.datetime64("2019-04-26")

# By full years since classification: the factor of year 3 applies after two full years.
FACTORS = {
    "unsecured": (0, 0, 0.35, 1, 1, 1, 1, 1, 1, 1),
    "immovable": (0, 0, 0, 0.25, 0.35, 0.55, 0.70, 0.80, 0.85, 1),
    "other": (0, 0, 0, 0.25, 0.35, 0.55, 0.80, 1, 1, 1),
}


def factor(security: str, full_years: Ints) -> Floats:
    return np.array(FACTORS[security], float)[np.clip(full_years, 0, 9)]
