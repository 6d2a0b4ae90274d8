"""The known causes of a failing installation, each with its remedy."""

import importlib.metadata
import re
import subprocess
import sys
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import NamedTuple

from xlnpl.excel.install import Machine

_SECURITY = r"Microsoft\Office\16.0\Excel\Security"
_PROBE = (
    "import xlwings, xlnpl.udfs as u; assert u.BEINF_MEAN(0.5, 0, 0) == 0.5; assert xlwings.has_pywin32 or {elsewhere}"
)


class Check(NamedTuple):
    subject: str
    passed: bool
    remedy: str


def registry_value(key: str, name: str) -> object:
    """A value from the user's or the machine's registry; None where there is none."""
    if sys.platform == "win32":
        import winreg

        for hive in (winreg.HKEY_CURRENT_USER, winreg.HKEY_LOCAL_MACHINE):
            try:
                with winreg.OpenKey(hive, key) as opened:
                    return winreg.QueryValueEx(opened, name)[0]
            except OSError:
                continue
    return None


def python_check(python: Path) -> Check:
    """Start the interpreter as Excel would, and compute one cell."""
    probe = _PROBE.format(elsewhere=sys.platform != "win32")
    try:
        run = subprocess.run([python, "-P", "-c", probe], capture_output=True, text=True, errors="replace", timeout=300)
        passed, detail = run.returncode == 0, "".join(run.stderr.strip().splitlines()[-1:])
    except (OSError, subprocess.TimeoutExpired) as error:
        passed, detail = False, str(error)
    return Check(
        "Python starts and computes a cell",
        passed,
        f"Reinstall xlnpl with its dependencies, pywin32 among them. {detail}",
    )


def checks(machine: Machine, registry: Callable[[str, str], object] = registry_value) -> Iterator[Check]:
    from xlnpl.excel.addin import is_current

    again = "Close Excel and run xlnpl install."
    yield Check("The add-in is in XLSTART", machine.addin.is_file(), again)
    if machine.addin.is_file():
        yield Check("The add-in matches this xlnpl and xlwings", is_current(machine.addin), again)
        blocked = Path(f"{machine.addin}:Zone.Identifier").exists()
        yield Check("The add-in is not marked as downloaded", not blocked, f"Windows blocks its macros. {again}")
    configured = machine.read_settings().get("INTERPRETER_WIN", "")
    yield Check(
        "The add-in points at this Python",
        Path(configured) == machine.python,
        f"It points at {configured or 'nothing'}. {again}",
    )
    yield python_check(machine.python)

    version = importlib.metadata.version("xlwings")
    folders = machine.python.parents[:2]
    present = all(any((folder / f"xlwings{bits}-{version}.dll").is_file() for folder in folders) for bits in (32, 64))
    yield Check(
        "xlwings' DLLs are beside Python",
        present,
        "Antivirus programs sometimes remove them, and pip --user puts them elsewhere. Ask IT to allow "
        f"xlwings64-{version}.dll "
        "and its 32-bit twin, then reinstall xlnpl in a virtual environment.",
    )
    synced = any(part.lower().startswith("onedrive") for part in machine.python.parts)
    yield Check(
        "Python is outside OneDrive", not synced, "Synchronised folders break imports: install xlnpl in a local folder."
    )
    store = (machine.local_app_data / "Packages" / "Microsoft.Office.Desktop_8wekyb3d8bbwe").exists()
    yield Check(
        "Excel is not the Microsoft Store edition",
        not store,
        "That edition cannot start Python: install Office from office.com.",
    )
    products = str(registry(r"Software\Microsoft\Office\ClickToRun\Configuration", "ProductReleaseIds") or "")
    old = bool(re.search("201[69]", products)) and not re.search("O365|202[0-9]", products)
    yield Check(
        "Excel has dynamic arrays",
        not old,
        "Results cannot spill in Excel 2016 or 2019: use Microsoft 365, or Excel 2021 or later.",
    )
    rules = [
        ("Policies\\", "DisableAllAddins"),
        ("Policies\\", "RequireAddinSig"),
        ("", "DisableAllAddins"),
        ("", "RequireAddinSig"),
    ]
    barred = [name for root, name in rules if registry(f"Software\\{root}{_SECURITY}", name) == 1]
    barred += ["VBAOff"] if registry(r"Software\Policies\Microsoft\Office\16.0\Common", "VBAOff") == 1 else []
    yield Check(
        "Office allows an unsigned add-in",
        not barred,
        f"{', '.join(barred)} is set: ask IT to sign or allow xlnpl.xlam.",
    )
