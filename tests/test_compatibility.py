"""What release 1.0 offered and stored. Add to these files with a new release, and never rewrite them."""

import inspect
import json

import pandas as pd
import pytest
import typer

import xlnpl
from tests.excel.examples import example_arguments
from tests.support import AS_OF, ROOT, TAPES, frame, provisions_in
from tools.recalculate import Calculator
from xlnpl import resources, udfs
from xlnpl.cli import app
from xlnpl.excel.why import WORKSHEET_FUNCTIONS
from xlnpl.portfolio.assumptions import SETTINGS
from xlnpl.portfolio.tape import FIELDS

SAVED = ROOT / "tests" / "data" / "release-1.0"
INTERFACE = json.loads((SAVED / "interface.json").read_text("utf-8"))
MODELS = json.loads((SAVED / "models.json").read_text("utf-8"))


@pytest.mark.parametrize("name", INTERFACE["functions"])
def test_a_function_keeps_its_arguments_their_order_and_their_defaults(name):
    arguments = WORKSHEET_FUNCTIONS[name].arguments
    now = [f"{a.name}={a.default}" if a.optional else a.name for a in arguments]
    released = INTERFACE["functions"][name].split(", ")
    assert now[: len(released)] == released and all(a.optional for a in arguments[len(released) :])
    for function in (getattr(udfs, name), *([getattr(xlnpl, name.lower())] if name != "NPL_WHY" else [])):
        assert list(inspect.signature(function).parameters) == [argument.name for argument in arguments]


def test_commands_flags_settings_fields_and_templates_stay():
    commands = typer.main.get_command(app).commands
    for name, flags in INTERFACE["commands"].items():
        assert set(flags.split()) <= {flag for parameter in commands[name].params for flag in parameter.opts}
    assert INTERFACE["settings"].items() <= {name: setting.default for name, setting in SETTINGS.items()}.items()
    assert set(INTERFACE["tape"].split()) <= {field.name for field in FIELDS}
    assert set(INTERFACE["templates"].split()) <= set(resources.TEMPLATES)


def test_result_columns_keep_their_places():
    for name, header in INTERFACE["headers"].items():
        assert getattr(udfs, name)(*example_arguments()[name])[0][: len(header.split())] == header.split()


@pytest.mark.parametrize("name", MODELS)
def test_a_saved_model_table_gives_what_it_gave(name):
    saved = MODELS[name]
    found = getattr(udfs, saved["function"])(saved["table"], *saved["arguments"])
    assert found == [
        [cell if isinstance(cell, str) else pytest.approx(cell) for cell in row] for row in saved["result"]
    ]


def test_a_saved_workbook_and_parameter_file_still_work(cli):
    workbook = SAVED / "provisioning.xlsx"
    stored = pd.read_excel(workbook, "Results").set_index("loan_id").provision
    book = Calculator(workbook).calculate()
    assert frame(book.spill("Results", "A1")).provision.tolist() == pytest.approx(stored.tolist(), abs=0.005)
    assert book.value("Summary", "D6") == pytest.approx(stored.sum())
    assert cli("provision", workbook, "--assumptions", workbook, "--as-of", AS_OF, "-o", "out.csv")[0] == 0
    assert provisions_in("out.csv") == pytest.approx(stored.to_dict(), abs=0.005)
    assert (
        cli(
            "provision",
            TAPES / "clean.csv",
            "--parameters",
            SAVED / "calibrated.xlsx",
            "--as-of",
            AS_OF,
            "-o",
            "own.csv",
        )[0]
        == 0
    )
    assert "area: North-East" in set(pd.read_csv("own.csv").price_source)
