"""Building the .xlam from the template in the installed xlwings. It needs no Excel."""

import importlib.metadata
import re
import tempfile
import zipfile
from pathlib import Path

from xlnpl import resources
from xlnpl.excel import vba
from xlnpl.excel.launcher import launcher
from xlnpl.excel.why import WORKSHEET_FUNCTIONS


def _template() -> Path:
    return Path(str(importlib.metadata.distribution("xlwings").locate_file("xlwings/quickstart_addin_ribbon.xlam")))


def sources() -> dict[str, str]:
    """The source of every module that the add-in has, by name."""
    from pyopenvba import ExcelFile

    folder = resources.folder("addin")
    with ExcelFile(_template()) as template:
        attributes = template.get_module("ThisWorkbook").replace("\r\n", "\n").rstrip()
        modules = {
            "xlwings": launcher(template.get_module("xlwings")),
            "ThisWorkbook": attributes + "\n" + (folder / "ThisWorkbook.cls").read_text("ascii"),
        }
    modules |= {path.stem: path.read_text("ascii") for path in sorted(folder.glob("*.bas"))}
    modules |= vba.modules(WORKSHEET_FUNCTIONS.values())
    return {name: source.replace("\n", "\r\n") for name, source in modules.items()}


def is_current(path: Path) -> bool:
    """Whether an add-in has the code that this xlnpl and this xlwings would build."""
    from pyopenvba import ExcelFile
    from pyopenvba.exceptions import PyOpenVBAError

    try:
        with ExcelFile(path) as addin:
            names = addin.module_names()
            return all(
                name in names and addin.get_module(name).split() == source.split() for name, source in sources().items()
            )
    except (PyOpenVBAError, zipfile.BadZipFile, OSError):
        return False


def build(target: Path) -> None:
    from pyopenvba import ExcelFile

    with tempfile.TemporaryDirectory() as scratch:
        coded = Path(scratch) / "coded.xlam"
        with ExcelFile(_template()) as addin:
            project = addin.vba_project()
            for name in ("RibbonMyAddin", "Dictionary"):
                project.delete_module(name)
            for name, source in sources().items():
                if name in addin.module_names():
                    addin.set_module(name, source)
                else:
                    project.add_module(name, source)
            addin.save(coded)
        with zipfile.ZipFile(coded) as old, zipfile.ZipFile(target, "w", zipfile.ZIP_DEFLATED) as new:
            for name in old.namelist():
                new.writestr(name, _part(name, old.read(name)))


def _part(name: str, content: bytes) -> bytes:
    if name == "customUI/customUI.xml":
        return (resources.folder("addin") / "ribbon.xml").read_bytes()
    if name == "docProps/core.xml":
        return re.sub(rb"(<(?:dc:creator|cp:lastModifiedBy)>)[^<]*", rb"\1xlnpl", content)
    if name == "xl/workbook.xml":
        # An add-in shows no window anyway, and MacroOptions refuses a workbook whose window is hidden.
        return content.replace(b' visibility="hidden"', b"")
    return content
