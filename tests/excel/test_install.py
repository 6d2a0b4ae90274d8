import importlib.metadata
import sys
from dataclasses import replace

import pytest
from pyopenvba import ExcelFile

from xlnpl.errors import InputError
from xlnpl.excel import doctor
from xlnpl.excel.install import Machine, install, uninstall


@pytest.fixture
def machine(tmp_path, monkeypatch):
    """A Windows user's folders, with a virtual environment that has xlwings' DLLs."""
    python = tmp_path / "Niccolò" / "venv" / "Scripts" / "python.exe"
    python.parent.mkdir(parents=True)
    for bits in (32, 64):
        (python.parent.parent / f"xlwings{bits}-{importlib.metadata.version('xlwings')}.dll").touch()
    monkeypatch.setattr(doctor, "python_check", lambda path: doctor.Check("Python", True, ""))
    return Machine(tmp_path, tmp_path / "Roaming", tmp_path / "Local", python, "cp1252")


def failures(machine, registry=None):
    return " ".join(
        f"{c.subject}: {c.remedy}"
        for c in doctor.checks(machine, lambda key, name: (registry or {}).get(name))
        if not c.passed
    )


def test_install_then_uninstall(machine):
    assert "xlnpl install" in failures(machine)
    install(machine)
    assert (
        machine.settings.read_bytes()
        == f'"INTERPRETER_WIN","{machine.python}"\r\n"ADD_WORKBOOK_TO_PYTHONPATH","False"\r\n'.encode("cp1252")
    )
    assert machine.addin.parent.name == "XLSTART" and failures(machine) == ""
    assert uninstall(machine) == [machine.addin, machine.settings]
    assert not machine.addin.exists() and not machine.settings.parent.exists()


def test_doctor_sees_each_known_cause(machine):
    install(machine)
    assert "cannot spill" in failures(machine, {"ProductReleaseIds": "ProPlus2019Retail"})
    assert "RequireAddinSig" in failures(machine, {"RequireAddinSig": 1})
    moved = failures(replace(machine, python=machine.home / "OneDrive - Bank" / "python.exe"))
    assert "points at" in moved and "Antivirus" in moved and "OneDrive" in moved
    (machine.local_app_data / "Packages" / "Microsoft.Office.Desktop_8wekyb3d8bbwe").mkdir(parents=True)
    assert "Microsoft Store" in failures(machine)
    with ExcelFile(machine.addin) as addin:
        addin.set_module("xlwings", addin.get_module("xlwings").replace("xlwings64-0.", "xlwings64-9."))
        addin.save()
    assert "matches this xlnpl and xlwings" in failures(machine)


def test_a_path_that_vba_cannot_read_installs_nothing(machine):
    with pytest.raises(InputError, match="plain name"):
        install(replace(machine, python=machine.home / "Иван" / "python.exe"))
    assert not machine.addin.exists()


@pytest.mark.skipif(sys.platform == "win32", reason="This would change the real installation")
def test_elsewhere_the_commands_say_what_works(cli):
    for command, expected in (("install", 1), ("uninstall", 1), ("doctor", 0)):
        code, printed = cli(command)
        assert code == expected and "Excel for Windows" in printed and "xlnpl provision" in printed
    assert cli("build-addin", "x.xlam")[0] == 0
    assert "already exists" in cli("build-addin", "x.xlam")[1]
