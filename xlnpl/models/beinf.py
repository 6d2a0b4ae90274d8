"""The inflated beta regression, from data to a model table and from that table to predictions."""

from collections.abc import Iterator, Mapping

import numpy as np

from xlnpl.arrays import Floats, Ints
from xlnpl.core import beinf, beinf_fit
from xlnpl.core.calibration import NoFit
from xlnpl.core.collinearity import independent_terms
from xlnpl.errors import NA, NUM, InputError
from xlnpl.inputs.cells import shown
from xlnpl.inputs.table import Table, raise_first
from xlnpl.models.table import FIT, ModelTable, Row, Segment, coefficient, no_fit, note
from xlnpl.models.terms import INTERCEPT, Columns, Term, class_effects, dummies, numeric_terms, parse_terms

PARTS = ("mu", "sigma", "p0", "p1")
BY, LOW, HIGH = "by", "low", "high"
SYSTEMIC = "systemic"
MAX_SEGMENTS = 500
# Observations for each coefficient below which a fit is called thin.
THIN = 10
# An LGD this close to 0 or 1 is that value with a rounding error, which would otherwise dominate the beta's fit.
ROUNDING = 1e-12
_OBSERVED = {"mu": "LGDs between 0 and 1", "sigma": "LGDs between 0 and 1", "p0": "LGDs of 0", "p1": "LGDs of 1"}

Designs = dict[str, dict[str, Floats]]


def fit_table(
    data: Table, response: str, term_lists: Mapping[str, str | None], by: str | None, clip: bool
) -> ModelTable:
    data = data.without_blank_rows()
    terms = {part: parse_terms(term_lists[part], data, f"{part}_terms", response) for part in PARTS}
    columns = Columns(data)
    y = columns.numbers(Term(data.require(response)))
    values = {
        term: None if not term.log and columns.is_text(term.column) else columns.numbers(term)
        for term in dict.fromkeys(term for own in terms.values() for term in own)
    }
    classes = {term: columns.classes(term.column) for term, numbers in values.items() if numbers is None}
    segments = columns.split(by and data.require(by))
    raise_first(columns.faults)
    if not len(data) or len(segments) > MAX_SEGMENTS:
        raise InputError(
            f"data has {len(data):,} rows in {len(segments):,} segments: give 1 to {MAX_SEGMENTS} segments.", NUM
        )
    outside = np.flatnonzero((y < -ROUNDING) | (y > 1 + ROUNDING))
    if outside.size and not clip:
        raise InputError(
            f"{outside.size:,} values of {response} lie outside 0 to 1, the first in row {data.lines[outside[0]]} of "
            f"data ({y[outside[0]]:g}): give fractions (45% is 0.45), or set clip to TRUE.",
            NUM,
        )
    if (y > 2).mean() > 0.25:
        raise InputError(f"{response} seems to be in per cent, and clipping would destroy it: divide it by 100.", NUM)
    y = np.where(y < ROUNDING, 0.0, np.where(y > 1 - ROUNDING, 1.0, y))

    tables: dict[str, list[Row]] = {"": [Row(BY, data.require(by))]} if by else {}
    for name, rows in segments.items():
        expanded: dict[Term, dict[str, Floats]] = {}
        record: dict[tuple[str, str], Row] = {}
        for term, numbers in values.items():
            if numbers is None:
                expanded[term], kept = dummies(term.column, classes[term][0][rows], classes[term][1])
            else:
                expanded[term], raw = {str(term): numbers[rows]}, columns.numbers(Term(term.column))[rows]
                kept = [Row(LOW, term.column, raw.min()), Row(HIGH, term.column, raw.max())]
            record |= {(row.part, row.term): row for row in kept}
        designs = {
            part: {INTERCEPT: np.ones(len(rows))} | {key: x for term in own for key, x in expanded[term].items()}
            for part, own in terms.items()
        }
        clipped = int(np.isin(outside, rows).sum())
        notes = [note(f"{clipped:,} LGDs outside 0 to 1 were clipped.")] if clipped else []
        tables[name] = [*_segment_rows(y[rows], designs), *notes, *record.values()]
    return ModelTable.build(tables)


def _segment_rows(y: Floats, designs: Designs) -> list[Row]:
    inside = (y > 0) & (y < 1)
    events = {"mu": inside, "sigma": inside, "p0": y == 0, "p1": y == 1}
    counts = {part: int(event.sum()) for part, event in events.items()}
    masses = [part for part in ("p0", "p1") if counts[part]]
    notes = [
        f"There are no {_OBSERVED[part]}, so {part} is 0 and has no terms." for part in ("p0", "p1") if not counts[part]
    ]
    summary = [Row(FIT, "n", len(y)), Row(FIT, "zeros", counts["p0"]), Row(FIT, "ones", counts["p1"])]
    parts = ["mu", "sigma", *masses]
    needed = len(designs["mu"]) + len(designs["sigma"]) + 3
    try:
        if counts["mu"] < needed or np.ptp(y[inside]) == 0:
            raise NoFit(
                f"Too thin: there are {counts['mu']} LGDs between 0 and 1, and these terms need at least {needed} that "
                "differ. Merge segments or use fewer terms."
            )
        matrices, names = {}, {}
        for part in parts:
            matrix = np.array([x if part in masses else x[inside] for x in designs[part].values()])
            keep = independent_terms(matrix)
            matrices[part], names[part] = (
                matrix[keep],
                [term for term, kept in zip(designs[part], keep, strict=True) if kept],
            )
            left_out = [term for term in designs[part] if term not in names[part]]
            notes += [
                f"{term} is constant or collinear with earlier terms in {part}, so it is left out (shown as 0)."
                for term in left_out
            ]
            if counts[part] < THIN * len(names[part]):
                notes.append(
                    f"Thin: {part} has {len(names[part])} coefficients for {counts[part]} {_OBSERVED[part]}, so they "
                    "are unreliable."
                )
        fits = {("mu", "sigma"): beinf_fit.fit_beta(y[inside], matrices["mu"], matrices["sigma"])}
        if masses:
            fits[tuple(masses)] = beinf_fit.fit_masses([events[p] for p in masses], [matrices[p] for p in masses])  # type: ignore[index]
        found: dict[tuple[str, str], Row] = {}
        for own, fit in fits.items():
            _require_convergence(own, fit, names)
            for part, estimates, errors in zip(own, fit.estimates, fit.std_errors, strict=True):
                found |= {
                    (part, t): coefficient(part, t, b, se)
                    for t, b, se in zip(names[part], estimates, errors, strict=True)
                }
    except NoFit as reason:
        return [*no_fit([(part, term) for part in parts for term in designs[part]], str(reason)), *summary]
    likelihood = sum(fit.log_likelihood for fit in fits.values())
    return [
        *(found.get((part, term), Row(part, term, 0.0)) for part in parts for term in designs[part]),
        Row(FIT, "log_likelihood", likelihood),
        Row(FIT, "aic", 2 * len(found) - 2 * likelihood),
        *summary,
        *map(note, notes),
    ]


def _require_convergence(parts: tuple[str, ...], fit: beinf_fit.Fit, names: dict[str, list[str]]) -> None:
    if fit.converged:
        return
    moving = [
        f"{term} in {part}"
        for part, flags in zip(parts, fit.runaway, strict=True)
        for term, flag in zip(names[part], flags, strict=True)
        if flag and term != INTERCEPT
    ]
    culprits = ", ".join(moving[:3]) or "a term"
    if "mu" in parts:
        raise NoFit(f"The fit did not converge: {culprits} keeps moving. Drop it, or merge rare levels.")
    raise NoFit(
        f"Separation: {culprits} predicts LGDs of 0 or 1 perfectly, so no finite estimate exists. Drop it, or merge "
        "rare levels."
    )


def segment_column(model: ModelTable) -> str | None:
    return next(iter(model.common.terms(BY)), "segment" if "" not in model.segments else None)


def each_segment(model: ModelTable, columns: Columns) -> Iterator[tuple[Segment, Ints]]:
    """Each model with its rows. Rows whose segment is unknown or has no fit get a fault instead."""
    column = segment_column(model)
    if not any("mu" in segment.parts for segment in model.segments.values()):
        raise InputError(f"{model.name} has no rows of part mu: give the table of BEINF_FIT.", NA)
    for name, rows in columns.split(column).items():
        try:
            segment = model.segment(name)
            segment.number("mu", INTERCEPT)
        except InputError as fault:
            if column is None:
                raise
            columns.fault(rows, column, f": {fault}", fault.code)
        else:
            yield segment, rows


def predictors(model: Segment, columns: Columns, rows: Ints, without: str | None = None) -> dict[str, Floats]:
    """The four linear predictors for some rows, leaving out the terms on the column `without`."""
    found = {}
    for part in PARTS:
        if part in ("p0", "p1") and part not in model.parts:
            found[part] = np.full(len(rows), -np.inf)
            continue
        found[part] = model.number(part, INTERCEPT) + class_effects(model, part, columns, rows)
        for term, estimate in numeric_terms(model, part).items():
            if term.column != without:
                found[part] += estimate * columns.numbers(term)[rows]
    return found


def systemic_column(model: Segment) -> str | None:
    return next(
        (t.column for part in PARTS for t in numeric_terms(model, part) if t.column.casefold() == SYSTEMIC), None
    )


def _check_systemic_unit(model: Segment, columns: Columns, rows: Ints) -> None:
    column = systemic_column(model)
    if column and model.has(LOW, column):
        low, high, values = model.number(LOW, column), model.number(HIGH, column), columns.numbers(Term(column))[rows]
        mixed = values > 1 if low >= 0 and high <= 1 else (values < 1) & (low > 2)
        advice = f", but the model was fitted on {low:.4g} to {high:.4g}: use fractions in both (45% is 0.45)."
        columns.fault(rows[mixed], column, advice)


def predict(model: ModelTable, data: Table) -> tuple[dict[str, Floats], dict[int, InputError]]:
    """mu, sigma, p0 and p1 for each row, and the faults of the rows that have none. A blank row has neither."""
    columns = Columns(data)
    found = {part: np.full(len(data), np.nan) for part in PARTS}
    for segment, rows in each_segment(model, columns):
        for part, values in beinf.parameters(predictors(segment, columns, rows)).items():
            found[part][rows] = values
        _check_systemic_unit(segment, columns, rows)
    return found, settle(columns, list(found.values()))


def settle(columns: Columns, results: list[Floats]) -> dict[int, InputError]:
    """Clear the results of blank rows, and return the faults of the others. No other result may be missing."""
    blank = columns.data.blank_rows()
    for row in np.flatnonzero(~np.isfinite(results).all(axis=0) & ~blank).tolist():
        reason = (
            f"Row {columns.data.lines[row]} of {shown(columns.data.name)} is too far outside the fitted data: check "
            "its units."
        )
        columns.faults.setdefault(row, InputError(reason, NUM))
    for values in results:
        values[blank] = np.nan
    return {row: fault for row, fault in columns.faults.items() if not blank[row]}
