"""What a report says about a provision: totals, breakdowns, sensitivities, collections and reliance."""

from dataclasses import replace

import numpy as np

from xlnpl.arrays import Array, Mask
from xlnpl.core.anniversaries import add_years
from xlnpl.core.statistics import ratio
from xlnpl.inputs.rules import datetimes
from xlnpl.inputs.table import Table
from xlnpl.italy.benchmarks import AGE_BANDS, BENCHMARKS, age_band, remaining_recovery
from xlnpl.italy.collateral import ESTIMATE, PUBLISHED
from xlnpl.italy.places import REGIONS
from xlnpl.portfolio.assumptions import Scenario
from xlnpl.portfolio.engine import NOT_GIVEN, Provision
from xlnpl.portfolio.secured import Secured, continuous
from xlnpl.portfolio.unsecured import BENCHMARK

GROUPS = {
    "region": (*REGIONS, NOT_GIVEN),
    "debtor": ("firm", "household", NOT_GIVEN),
    "security": ("secured", "unsecured"),
    "age_band": AGE_BANDS,
}
SHOCKS = (
    Scenario("Courts 2 years faster", years_shift=-2),
    Scenario("Courts 1 year faster", years_shift=-1),
    Scenario("Courts 1 year slower", years_shift=1),
    Scenario("Courts 2 years slower", years_shift=2),
    Scenario("Prices down 10%", price_shift=-0.1),
    Scenario("Prices down 20%", price_shift=-0.2),
    Scenario("Rate up 1 point", rate_shift=0.01),
)
SALE_SCATTER = 0.2
LAST_YEAR = 15


def _totals(result: Provision, rows: Mask) -> tuple[int, float, float, float]:
    ead, provision = result.tape["ead"][rows].sum(), result.provision[rows].sum()
    return int(rows.sum()), ead, provision, ratio(provision, ead)


def headline(result: Provision) -> dict[str, float]:
    figures = dict(zip(("loans", "exposure", "provision", "coverage"), _totals(result, result.valid), strict=True))
    return figures | {"shortfall": result.backstop.shortfall()[result.valid].sum(), "rejected": len(result.tape.faults)}


def reconciliation(result: Provision) -> Table:
    """Rows and euros read are those provisioned plus those rejected."""
    ead, valid = result.tape["ead"], result.valid
    parts = {"Read": np.ones_like(valid), "Provisioned": valid, "Rejected": ~valid}
    rows = [(name, own.sum(), np.nansum(ead[own]), np.isnan(ead[own]).sum()) for name, own in parts.items()]
    return Table.from_rows(("Rows", "Count", "Exposure", "No valid exposure"), rows)


def breakdowns(result: Provision) -> dict[str, Table]:
    tables = {}
    for name, labels in result.labels().items():
        rows = [(label, *_totals(result, result.valid & (labels == label))) for label in GROUPS[name]]
        rows = [*(row for row in rows if row[1]), ("Total", *_totals(result, result.valid))]
        tables[name] = Table.from_rows(
            (name.replace("_", " ").capitalize(), "Loans", "Exposure", "Provision", "Coverage"), rows
        )
    return tables


def by_scenario(result: Provision) -> Table:
    ead = result.tape["ead"][result.valid]
    rows = [(*s, lgd[result.valid] @ ead) for s, lgd in zip(result.assumptions.scenarios, result.lgds, strict=True)]
    return Table.from_rows(
        ("Scenario", "Weight", "Price shift", "Years shift", "Haircut shift", "Rate shift", "Provision"), rows
    )


def sensitivities(result: Provision) -> Table:
    """The whole provision again under each shock, on top of every scenario. Only secured loans move."""
    counted = result.valid[result.secured_rows]

    def secured_provision(loans: Secured) -> float:
        rates = sum(s.weight * loans.shifted(s).recovery_rate() for s in result.assumptions.scenarios)
        return float(((1 - rates) * loans.ead)[counted].sum())

    cases = {shock.name: result.secured.shifted(shock) for shock in SHOCKS}
    cases[f"Sale scatter {SALE_SCATTER:.0%}"] = replace(result.secured, sale_sigma=SALE_SCATTER)
    _, ead, base, _ = _totals(result, result.valid)
    own = result.provision[result.secured_rows][counted].sum()
    changes = {"As provisioned": 0.0} | {name: secured_provision(loans) - own for name, loans in cases.items()}
    rows = [(name, base + change, change, ratio(base + change, ead)) for name, change in changes.items()]
    return Table.from_rows(("Case", "Provision", "Change", "Coverage"), rows)


def collections(result: Provision) -> Table:
    """Each recovery falls at its expected date, compounded at the loan's rate. Year 1 is the next twelve months."""
    settings, ead = result.assumptions.settings, result.tape["ead"]
    is_secured = result.spread(1.0, 0.0)[result.valid]
    unsecured_rates = np.nan_to_num(result.tape["rate"][result.unsecured_rows], nan=settings["rate"])
    totals = np.zeros((3, LAST_YEAR + 1))
    for scenario, lgd in zip(result.assumptions.scenarios, result.lgds, strict=True):
        loans = result.secured.shifted(scenario)
        years = result.spread(loans.years(), settings["unsecured_years"])[result.valid]
        force = result.spread(loans.force, continuous(unsecured_rates, settings))[result.valid]
        present = scenario.weight * ((1 - lgd) * ead)[result.valid]
        cash, bucket = present * np.exp(force * years), np.clip(np.ceil(years - 1e-9) - 1, 0, LAST_YEAR).astype(int)
        for total, amounts in zip(totals, (cash * is_secured, cash * (1 - is_secured), present), strict=True):
            total += np.bincount(bucket, amounts, LAST_YEAR + 1)
    labels = [*(str(year + 1) for year in range(LAST_YEAR)), f"over {LAST_YEAR}"]
    shown = np.flatnonzero(totals[2]).max(initial=0) + 1
    rows = [*zip(labels[:shown], *totals[:, :shown], strict=True), ("Total", *totals.sum(axis=1))]
    return Table.from_rows(
        ("Year", "Secured", "Unsecured", "Cash", "Present value"), ((y, s, u, s + u, pv) for y, s, u, pv in rows)
    )


def against_benchmarks(result: Provision) -> Table:
    """Coverage beside the Bank of Italy's loss on closed positions: over the decade, and at this portfolio's ages."""
    labels, rows = result.labels(), []
    published = {
        f.group: f.recovery for name in ("security", "debtor") for f in BENCHMARKS[name].figures if f.row == "all"
    }
    for group, recovery in published.items():
        own = result.valid & ((labels["security"] == group) | (labels["debtor"] == group) | (group == "all"))
        count, ead, _, coverage = _totals(result, own)
        aged = 1 - ratio(remaining_recovery(group)[age_band(result.age[own])] @ result.tape["ead"][own], ead)
        rows += [(group, ead, coverage, 1 - recovery, aged)] if count else []
    return Table.from_rows(("Loans", "Exposure", "Coverage", "Benchmark loss", "Benchmark loss at these ages"), rows)


def reliance(result: Provision) -> Table:
    """How much of the exposure rests on an estimate or a default instead of the user's own figures."""
    secured, settings = result.secured, result.assumptions.settings
    sources = secured.sources

    def on(secured_loans: Array | bool, unsecured_loans: bool = False) -> Mask:
        return result.spread(np.asarray(secured_loans, float), float(unsecured_loans)) == 1

    items = {
        "Court duration: regional estimate": on(sources["court"] == ESTIMATE),
        "Court duration: published in 2020": on(sources["court"] == PUBLISHED),
        "Time to sale: at its floor": on(secured.court_years - secured.age < settings["min_years"]),
        "Discount rate: default": on(sources["rate"] == "default"),
        "Haircut: default": on(settings.source("haircut") == "default"),
        "Auctions: default": on((sources["auctions"] == "default") & secured.is_moodys),
        "Price parameters: published for the area": on(
            np.array([text.startswith(PUBLISHED) for text in sources["price"]], bool)
        ),
        "Unsecured LGD: Bank of Italy benchmark": on(False, result.unsecured_method == BENCHMARK),
        "Unsecured LGD: default years to closure": on(
            False, bool(result.model_inputs) and settings.source("unsecured_years") == "default"
        ),
    }
    items["Any of these"] = np.logical_or.reduce(list(items.values()))
    items["Backstop: no origination date, so in scope"] = result.backstop.undated
    items["Backstop: no provision held, so the computed one"] = np.isnan(result.tape["provision_held"])
    total = result.tape["ead"][result.valid].sum()
    rows = [(name, *_totals(result, own & result.valid)[:2]) for name, own in items.items()]
    return Table.from_rows(
        ("Rests on", "Loans", "Exposure", "Share"), ((*row, ratio(row[2], total)) for row in rows if row[1])
    )


def backstop_scope(result: Provision) -> Table:
    backstop, status = result.backstop, result.backstop.status()
    amounts = (backstop.secured_part, backstop.unsecured_part, backstop.minimum(), backstop.held, backstop.shortfall())
    parts = {name: result.valid & (status == name) for name in sorted(set(status[result.valid]))} | {
        "Total": result.valid
    }
    rows = [(name, own.sum(), *(amount[own].sum() for amount in amounts)) for name, own in parts.items()]
    return Table.from_rows(
        ("Status", "Loans", "Secured part", "Unsecured part", "Minimum coverage", "Provision held", "Shortfall"), rows
    )


def backstop_path(result: Provision) -> Table:
    backstop, valid = result.backstop, result.valid
    rows = [
        (
            str(add_years(datetimes(result.as_of), ahead)),
            backstop.minimum(ahead)[valid].sum(),
            backstop.shortfall(ahead)[valid].sum(),
        )
        for ahead in range(10)
    ]
    return Table.from_rows(("Date", "Minimum coverage", "Shortfall"), rows)
