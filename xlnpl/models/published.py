"""The satellite model of Cavallini and Letizia (2022), in the layout of a fitted one."""

from dataclasses import replace

import numpy as np

from xlnpl.arrays import Floats
from xlnpl.core.surts import Dynamics
from xlnpl.inputs.table import Table
from xlnpl.italy import satellite as paper
from xlnpl.models.periods import Calendar, quarterly
from xlnpl.models.satellite import GAMMA, Satellite, calendar_rows, driver_rows, dynamics_rows
from xlnpl.models.table import ModelTable, Row, note
from xlnpl.models.terms import INTERCEPT, parse_term

_NOTES = (
    f"{paper.SOURCE}. Recoveries and drivers are in per cent. It ends in 2021: refit before using it for a closing.",
    "Inferred: the paper omits the last state. It is set so that 2022 equals Table 5, and taken as known exactly.",
    "Inferred: the paper omits the noise. It is taken as 0, and the shocks are set to give Tables 2 and 3.",
    "Inferred: the history is flat over 2021. TAXOCC, PRESFAM and PRESIMPR are assumed; the rest are from the text.",
    "Corrected: in Table 1, the household coefficients are printed a line too low.",
)


def scenario() -> Table:
    return Table({name: np.array(values, float) for name, values in paper.SCENARIO.items()})


def _table(dynamics: Dynamics) -> ModelTable:
    responses = list(paper.COEFFICIENTS)
    rows = []
    for name, gamma in zip(responses, paper.GAMMA, strict=True):
        rows += [Row(name, term, value) for term, value in (paper.COEFFICIENTS[name] | {GAMMA: gamma}).items()]
    for i in range(len(responses)):
        rows += dynamics_rows(responses, i, dynamics, paper.SAMPLE_SD[i], paper.R_SQUARED[i], paper.RECOVERY_2021[i])
    terms = [parse_term(text) for own in paper.COEFFICIENTS.values() for text in own if text != INTERCEPT]
    # PREIMM has no lag, so only its size is needed, which the scenario gives.
    last_year = {"PREIMM": paper.SCENARIO["PREIMM"][0]} | paper.DRIVERS_2021
    history: dict[str, Floats] = {name: np.full(4, float(value)) for name, value in last_year.items()}
    rows += [*driver_rows(terms, history), *calendar_rows(Calendar(4, paper.LAST_YEAR, 4)), *map(note, _NOTES)]
    return ModelTable.build({"": rows})


def model() -> ModelTable:
    gamma, sd, zero = np.array(paper.GAMMA), np.array(paper.LONG_RUN_SD), np.zeros(len(paper.GAMMA))
    shocks = np.array(paper.LONG_RUN_CORRELATION) * np.outer(sd, sd) * (1 - np.outer(gamma, gamma))
    stateless = Dynamics(gamma, shocks, zero, zero, np.diag(zero))
    explained = Satellite.of(_table(stateless)).forecast(quarterly(scenario(), smooth=False), True)[0][:4].mean(axis=0)
    decay = (gamma ** np.arange(1, 5)[:, None]).mean(axis=0)
    return _table(replace(stateless, state=(np.array(paper.RECOVERY_2022) - explained) / decay))
