"""The built add-in: checked by an analyser, and its wrappers run by pyopenvba's interpreter into Python and back."""

import re
import zipfile
from dataclasses import replace
from xml.etree import ElementTree

import pytest
from pyopenvba import ExcelFile, check_file
from pyopenvba.apps.excel import ExcelApplication
from pyopenvba.interpreter._objects import VBAObject, member, method
from pyopenvba.interpreter._values import EMPTY, VBAArray, VBAErrorValue, VBAInt
from pyvbaanalysis import analyze_workbook

from tests.excel.examples import example_arguments
from tools.windows import com_error
from xlnpl import resources, udfs
from xlnpl.errors import EXCEL_ERRORS
from xlnpl.excel import addin, launcher, vba
from xlnpl.excel.why import WORKSHEET_FUNCTIONS
from xlnpl.inputs.rules import Number


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    path = tmp_path_factory.mktemp("addin") / "xlnpl.xlam"
    addin.build(path)
    return path


@pytest.fixture(scope="module")
def modules(built):
    with ExcelFile(built) as file:
        return {name: file.get_module(name).replace("\r\n", "\n") for name in file.module_names()}


def test_the_built_file_is_sound_and_its_vba_has_no_errors(built, modules):
    assert check_file(built).ok
    serious = {
        (name, d.code)
        for name, own in analyze_workbook(built).items()
        for d in own
        if d.severity.value != "information"
    }
    assert serious <= {("xlwings", "option-explicit-missing")}
    assert max(len(line) for source in modules.values() for line in source.splitlines()) < 1023
    assert modules["XlnplFunctions"].count("VB_Description") == len(udfs.__all__)


def test_every_ribbon_button_has_its_macro_and_its_workbook(built, modules):
    buttons = ElementTree.fromstring(zipfile.ZipFile(built).read("customUI/customUI.xml")).findall(".//{*}button")
    assert {button.get("tag") for button in buttons} == {None, *resources.TEMPLATES}
    for button in buttons:
        assert f"Public Sub {button.get('onAction')}(control As IRibbonControl)" in modules["XlnplRibbon"]


def test_a_received_workbook_cannot_choose_the_program(modules):
    code = modules["xlwings"]
    for way_in in (
        "ActiveWorkbook",
        "GetConfigFromSheet",
        "GetDirectoryConfigFilePath",
        "RunPython",
        "RunFrozenPython",
        "SaveConfigToFile",
    ):
        assert way_in not in code
    assert re.findall(r"(?m)^ *(?:Public )?(?:Declare|Function|Sub) (\w+)", code) == ["XLPy"]
    assert 'PROJECT_NAME As String = "xlnpl"' in code and " -P -c " in code


@pytest.mark.parametrize("text", ["GetConfigFromSheet(ActiveWorkbook)", "GetDirectoryConfigFilePath()", " -B -c "])
def test_the_build_fails_if_xlwings_has_changed(text):
    with ExcelFile(addin._template()) as file, pytest.raises(vba.BuildError, match="differs from the tested one"):
        launcher.launcher(file.get_module("xlwings").replace(text, "Renamed"))


@pytest.mark.parametrize(
    "change", [{"name": "currency"}, {"name": "date"}, {"name": "a" * 255}, {"rule": Number("x" * 256)}]
)
def test_the_build_refuses_what_would_break_the_wizard(change):
    function = WORKSHEET_FUNCTIONS["BEINF_MEAN"]
    with pytest.raises(vba.BuildError):
        vba.check(replace(function, arguments=(replace(function.arguments[0], **change),)))


def to_vba(value):
    if not isinstance(value, list):
        return EMPTY if value is None else value
    if not isinstance(value[0], list):
        return VBAArray([(0, len(value) - 1)], items=list(map(to_vba, value)))
    items = [to_vba(row[column]) for column in range(len(value[0])) for row in value]
    return VBAArray([(0, len(value) - 1), (0, len(value[0]) - 1)], items=items)


def from_vba(value, error, sequence):
    if isinstance(value, VBAArray):
        items, height = (
            [from_vba(item, error, sequence) for item in value.items],
            value.bounds[0][1] - value.bounds[0][0] + 1,
        )
        return (
            sequence(items)
            if value.dimensions == 1
            else sequence(sequence(items[row::height]) for row in range(height))
        )
    if isinstance(value, VBAErrorValue):
        return error(value.number)
    return None if value is EMPTY else int(value) if isinstance(value, VBAInt) else value


class Server(VBAObject):
    """What xlwings' DLL hands to the VBA, with COM's conversions on the way."""

    def __init__(self, server):
        self.server = server

    @method
    def CallUDF(self, module, name, values):
        return to_vba(self.server.CallUDF(module, name, from_vba(values, com_error, tuple)))


class Excel:
    def __init__(self, modules, server):
        self.app = ExcelApplication()
        self.app.add_workbook()
        for name in ("XlnplFunctions", "XlnplDeclared", "XlnplBridge", "XlnplRibbon"):
            self.app.add_module(re.sub(r"(?m)^Attribute .*\n", "", modules[name]), name=name)
        link = "Dim held\nSub Hold(s)\nSet held = s\nEnd Sub\nFunction XLPy()\nSet XLPy = held\nEnd Function\n"
        self.app.add_module(link + "Function Cells_(a)\nSet Cells_ = Range(a)\nEnd Function\n", name="StandIn")
        if server:
            self.app.run("Hold", Server(server))

    def __call__(self, name, *arguments):
        return from_vba(self.app.interpreter.run(name, list(map(to_vba, arguments))), VBAErrorValue, list)


@pytest.fixture
def excel(modules, server):
    return Excel(modules, server)


def real_errors(value):
    if isinstance(value, list):
        return list(map(real_errors, value))
    return VBAErrorValue(EXCEL_ERRORS[value]) if value in EXCEL_ERRORS else value


@pytest.mark.parametrize("name", [name for name in udfs.__all__ if name != "NPL_WHY"])
def test_every_wrapper_returns_values_and_real_errors(excel, name):
    arguments = list(example_arguments()[name])
    direct = getattr(udfs, name)(*arguments)
    assert excel(name, *arguments) == (direct[0] if isinstance(direct, list) and len(direct) == 1 else direct)
    assert excel(name, VBAErrorValue(2007), *arguments[1:]) == VBAErrorValue(2007)
    function = WORKSHEET_FUNCTIONS[name]
    if function.broadcasts:
        at = next(i for i, argument in enumerate(function.arguments) if hasattr(argument.rule, "read"))
        arguments[at] = [[arguments[at]], [VBAErrorValue(2042)], [None]]
        assert excel(name, *arguments) == [[pytest.approx(direct)], [VBAErrorValue(2042)], [""]]


def test_errors_inside_a_row_and_inside_a_table(excel):
    assert excel("BEINF_MEAN", [0.5, 7.0, "x"], 0.0, 0.0) == [0.5, VBAErrorValue(2036), VBAErrorValue(2015)]
    prices = [100.0, 101.0, 103.0, 107.0, 115.0, 131.5]
    assert excel("EOU_FIT", prices, 0.5) == real_errors(udfs.EOU_FIT(prices, 0.5))
    assert excel("EOU_FIT", prices, 0.5)[1][2] == VBAErrorValue(2036)


def test_ranges_are_passed_as_values_and_whole_columns_stop_at_the_data(excel):
    for address, value in {"A1": 0.25, "A3": 0.5}.items():
        excel.app.sheet(1).set_value(address, value)
    for address in ("A1:A3", "A:A", "A:CV"):
        assert excel("BEINF_MEAN", excel("Cells_", address), 0.0, 0.0) == [[0.25], [""], [0.5]]
    assert excel("BEINF_MEAN", excel("Cells_", "A1,A3"), 0.0, 0.0) == VBAErrorValue(2015)


class Cell(VBAObject):
    """A cell of a spill. The interpreter cannot call a VBA function from a formula, so Evaluate is stood in for."""

    def __init__(self, evaluate, row, formula="=EOU_LGD(0.8,4,A1:A3,0.2,0.08,0.12)"):
        self.evaluate, self.row, self.formula = evaluate, row, formula

    Cells = method(lambda self, row, column: self, name="Cells")
    Value2 = member(lambda self: VBAErrorValue(2036), name="Value2")
    HasSpill = member(lambda self: True, name="HasSpill")
    HasFormula = member(lambda self: True, name="HasFormula")
    SpillParent = member(lambda self: Cell(self.evaluate, 10, self.formula), name="SpillParent")
    Formula2 = member(lambda self: self.formula, name="Formula2")
    Row = member(lambda self: VBAInt(self.row, "Long"), name="Row")
    Column = member(lambda self: VBAInt(2, "Long"), name="Column")
    Worksheet = member(lambda self: self, name="Worksheet")
    Evaluate = method(lambda self, text: to_vba(self.evaluate()), name="Evaluate")


def test_npl_why_gives_the_reason_of_the_very_cell(excel):
    def evaluate():
        return excel("EOU_LGD", 0.8, 4.0, [[0.07], [7.0], [9.0]], 0.2, 0.08, 0.12)

    assert (
        excel("NPL_WHY", Cell(evaluate, 11)) == "rate in row 2 is 7: it must be at least -0.2 and below 1. 7% is 0.07."
    )
    assert "9% is 0.09" in excel("NPL_WHY", Cell(evaluate, 12))
    assert "out of range" in excel("NPL_WHY", Cell(None, 10, "=SQRT(-1)"))
    assert "too long" in excel("NPL_WHY", Cell(None, 10, "=EOU_LGD(" + "1+" * 200))
    assert excel("NPL_WHY", 0.5) == ""


def test_without_python_a_cell_is_an_error_and_its_reason_names_doctor(modules):
    excel = Excel(modules, None)
    assert excel("BEINF_MEAN", 0.5, 0.0, 0.0) == VBAErrorValue(2015)
    assert "xlnpl doctor" in excel("NPL_WHY", Cell(lambda: excel("BEINF_MEAN", 0.5, 0.0, 0.0), 10))


def test_the_ribbon_finds_the_templates(excel):
    assert excel("XlnplTemplatePath", "provisioning") == str(resources.template("provisioning"))
    assert excel("XlnplTemplatePath", "../elsewhere") == ""
