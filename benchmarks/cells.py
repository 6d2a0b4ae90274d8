"""The closed form, the path through xlwings, and start-up."""

import sys
from types import ModuleType

import numexpr
import numpy as np
import xlwings
from scipy.special import ndtr
from scipy.stats import norm

import xlnpl
from benchmarks.measure import Process, allocated, best, report
from tools.twins import plain_eou_lgd
from xlnpl import udfs

_BOUNDS = [(0.3, 2), (0.5, 15), (0.01, 0.1), (0.05, 0.4), (0.01, 0.2), (0.02, 0.5)]


def _loans(count):
    rng = np.random.default_rng(0)
    return [rng.uniform(low, high, count) for low, high in _BOUNDS]


def _with_numexpr(ltv, years, rate, haircut, sigma, theta):
    s = numexpr.evaluate("sigma * sqrt(-expm1(-2 * theta * years) / (2 * theta))")
    d = numexpr.evaluate("(rate * years - log((1 - haircut) / ltv)) / s")
    return numexpr.evaluate(
        "first - exp(s * s / 2 - d * s) * second", {"first": ndtr(d), "second": ndtr(d - s), "s": s, "d": d}
    )


def _echo_module():
    """A UDF that gives one of its ranges back, under xlwings' own conversion."""
    names = ("ltv", "years", "rate", "haircut", "sigma", "theta")
    module = sys.modules["echo"] = ModuleType("echo")
    module.__file__ = __file__
    module.stock = lambda ltv, years, rate, haircut, sigma, theta: ltv
    for name in names:
        xlwings.arg(name, ndim=2, err_to_str=True)(module.stock)


def run(server):
    loans, more = _loans(1_000_000), _loans(10_000_000)
    arguments = []
    plain_eou_lgd(*loans, cdf=lambda x: arguments.append(x) or x)
    ours, plain, compiled, floor = best(
        lambda: xlnpl.eou_lgd(*loans),
        lambda: plain_eou_lgd(*loans),
        lambda: _with_numexpr(*loans),
        lambda: list(map(ndtr, arguments)),
        rounds=15,
    )
    report("`eou_lgd`, 1,000,000 loans / plain NumPy", ours, plain, 1 / 1.5)
    report("the same / numexpr, without checks", ours, compiled)
    report("the same / two bare `ndtr` calls on one thread", ours, floor)
    report("`eou_lgd`, 10,000,000 / 1,000,000 loans: time", *best(lambda: xlnpl.eou_lgd(*more), rounds=3), ours)
    report(
        "the same: memory", allocated(lambda: xlnpl.eou_lgd(*more)), allocated(lambda: xlnpl.eou_lgd(*loans)), unit="GB"
    )

    cell = (0.8, 4.1, 0.07, 0.2, 0.0146, 0.1312)
    ours, converted, bare = best(
        lambda: udfs.EOU_LGD(*cell),
        lambda: server.CallUDF("xlnpl.udfs", "EOU_LGD", (*cell, None, None, None)),
        lambda: plain_eou_lgd(*cell, cdf=norm.cdf),
        loops=2000,
    )
    report("One `EOU_LGD` cell / the formula with `norm.cdf`", ours, bare, 1)
    report("the same, with xlwings' `CallUDF` around it", converted, bare, 1)

    _echo_module()
    ranges = tuple(tuple((value,) for value in values.tolist()) for values in loans)
    short = tuple(values[:100_000] for values in ranges)

    def spill(values):
        return lambda: server.CallUDF("xlnpl.udfs", "EOU_LGD", (*values, None, None, None))

    ours, echo = best(spill(short), lambda: server.CallUDF("echo", "stock", short))
    report("A 100,000-row spill / a UDF that echoes the ranges", ours, echo, 3)
    report("A spill of 1,000,000 / 100,000 rows: time", *best(spill(ranges), rounds=3), ours)
    report("the same: memory", allocated(spill(ranges)), allocated(spill(short)), unit="GB")

    report(
        "Importing `xlnpl.udfs` / xlwings, pandas, scipy.special",
        *best(Process("import xlnpl.udfs"), Process("import xlwings, pandas, scipy.special"), rounds=7),
        1.3,
    )
    report(
        "`xlnpl --help` / importing those three",
        *best(
            Process("from xlnpl.cli import main; main()", "--help"), Process("import xlwings, pandas, scipy.special")
        ),
    )
