"""Price fits as model tables, their comparison, and forecasts from them."""

from collections.abc import Mapping, Sequence

import numpy as np
from scipy.special import ndtri

from xlnpl.arrays import Floats
from xlnpl.core import calibration
from xlnpl.core.calibration import MIN_PRICES, NoFit, PriceFit
from xlnpl.core.collateral import gbm_change, ou_change
from xlnpl.errors import NUM, CellError, InputError
from xlnpl.inputs import quantities
from xlnpl.inputs.table import Table
from xlnpl.models.table import FIT, ModelTable, Row, Segment, coefficient, no_fit, note

Series = Mapping[str, Floats | InputError]

PARAMETERS = {"gbm": ("growth", "sigma"), "gou": ("mu", "sigma", "theta"), "eou": ("mu", "sigma", "theta")}
SHORT = 30
STALE = 0.25


def fit_process(process: str, prices: Floats, dt: float, method: str = "mle") -> PriceFit:
    if len(prices) < MIN_PRICES:
        raise NoFit(f"The series has {len(prices)} prices, and a fit needs at least {MIN_PRICES}: use a longer one.")
    if process == "eou":
        return calibration.fit_eou(prices, dt, method)
    return calibration.fit_gbm(prices, dt) if process == "gbm" else calibration.fit_gou(prices, dt)


def warnings(prices: Floats, dt: float, fit: PriceFit) -> list[str]:
    found = []
    if len(prices) < SHORT:
        effect = "theta is biased upwards and very uncertain" if fit.reversion else "the estimates are very uncertain"
        found.append(f"Short series: with {len(prices)} prices, {effect}.")
    unchanged = float((np.diff(prices) == 0).mean())
    if unchanged >= STALE:
        found.append(
            f"Stale series: the price is unchanged in {unchanged:.0%} of the periods, so sigma may be too low."
        )
    if fit.reversion:
        p_value = fit.reversion["dickey_fuller_p_value"]
        if p_value > 0.1:
            found.append(f"Mean reversion is not proven (Dickey-Fuller p = {p_value:.2f}): compare with the GBM.")
        if np.exp(-fit.parameters["theta"].value * dt) >= calibration.SLOWEST_B - 1e-12:
            found.append("Next to no reversion is left: theta is at or below the floor of a corrected fit.")
    return found


def _rows(process: str, prices: Floats | InputError, dt: float, method: str) -> list[Row]:
    try:
        if isinstance(prices, InputError):
            raise NoFit(str(prices))
        fit = fit_process(process, prices, dt, method)
    except NoFit as reason:
        return no_fit([(process, term) for term in PARAMETERS[process]], str(reason))
    rows = [coefficient(process, term, *estimate) for term, estimate in fit.parameters.items()]
    # A test of sigma or of a price level against zero says nothing, and theta's is the regression's own.
    tested = {"theta": fit.reversion.get("t_test_p_value"), "growth": rows[0].p_value}
    summary = {
        "n": len(prices),
        "dt": dt,
        "last_price": prices[-1],
        "log_likelihood": fit.log_likelihood,
        "rmse": fit.rmse,
    }
    return [
        *(row._replace(p_value=tested.get(row.term, "")) for row in rows),
        *(Row(FIT, term, value) for term, value in (summary | fit.reversion).items()),
        *map(note, warnings(prices, dt, fit)),
    ]


def fit_table(process: str, series: Series, dt: float, method: str = "mle") -> ModelTable:
    if isinstance(only := series.get(""), InputError):
        raise only
    return ModelTable.build({name: _rows(process, prices, dt, method) for name, prices in series.items()}, False)


def comparison(series: Series, dt: float) -> Table:
    """The three processes side by side. The best is the one with the lowest AIC."""
    figures = ["growth", "mu", "sigma", "theta", "theta_std_error", "t_test_p_value", "dickey_fuller_p_value"]
    figures += ["half_life", "rmse", "log_likelihood", "aic"]
    if isinstance(only := series.get(""), InputError):
        raise only
    rows = []
    for name, prices in series.items():
        results = {process: _figures(process, prices, dt) for process in PARAMETERS}
        best = min(results, key=lambda process: results[process][0].get("aic", np.inf))
        for process, (values, remark) in results.items():
            cells: dict[str, object] = {**values} or dict.fromkeys(PARAMETERS[process], CellError(NUM, remark))
            chosen = "best" if values and process == best else ""
            rows.append([name, process, *(cells.get(figure, "") for figure in figures), chosen, remark])
    table = Comparison.from_rows(("segment", "process", *figures, "choice", "note"), rows)
    if "" in series:
        del table.columns["segment"]
    return table


class Comparison(Table):
    errors_are_results = True


def _figures(process: str, prices: Floats | InputError, dt: float) -> tuple[dict[str, float], str]:
    if isinstance(prices, InputError):
        return {}, str(prices)
    try:
        fit = fit_process(process, prices, dt)
    except NoFit as reason:
        return {}, str(reason)
    values = {term: estimate.value for term, estimate in fit.parameters.items()} | fit.reversion
    if fit.reversion:
        values["theta_std_error"] = fit.parameters["theta"].std_error
    aic = 2 * len(fit.parameters) - 2 * fit.log_likelihood
    return values | {"rmse": fit.rmse, "log_likelihood": fit.log_likelihood, "aic": aic}, " ".join(
        warnings(prices, dt, fit)
    )


def forecast(model: Segment, years: Floats, probabilities: Sequence[float]) -> Table:
    read = model.checked
    if not {"eou", "gbm"} & set(model.parts):
        raise InputError(f"{model.where} is neither an EOU nor a GBM fit: give the table of EOU_FIT or PRICE_FIT.")
    if "gbm" in model.parts:
        change = gbm_change(years, read("gbm", "sigma", quantities.SIGMA), read("gbm", "growth", quantities.GROWTH))
    else:
        gap = read("eou", "mu", quantities.MU) - np.log(read(FIT, "last_price", quantities.PRICE))
        change = ou_change(years, read("eou", "sigma", quantities.SIGMA), read("eou", "theta", quantities.THETA), gap)
    median = read(FIT, "last_price", quantities.PRICE) * np.exp(change.mean)
    bands = {f"{100 * p:.6g}%": median * np.exp(change.sd * ndtri(p)) for p in probabilities}
    return Table({"years": years, "mean": median * np.exp(0.5 * np.square(change.sd)), **bands})
