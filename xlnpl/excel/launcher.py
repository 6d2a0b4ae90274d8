"""xlwings' VBA, cut down to what starts Python, and closed to the workbooks that a user receives.

As it comes, that code takes settings from a sheet of the active workbook and from a file beside it,
puts the workbook's path on Python's command line, and has public functions that run programs, which
any cell can call. Each change below must find its text, or the build fails.
"""

import re

from xlnpl.excel.vba import BuildError

PROJECT = "xlnpl"
_KEPT = (
    "XLPyCommand", "XLPyLoadDLL", "XLPy", "GetConfigFilePath", "GetConfig", "GetConfigFromFile", "WScript",
    "FileExists", "FileExistsOnWindows", "ParentFolder", "ExpandEnvironmentStrings",
)  # fmt: skip
_PROCEDURE = re.compile(r"^(?:Public |Private )?((Function|Sub) (\w+)\(.*?^End \2)", re.MULTILINE | re.DOTALL)
_MAC_BRANCH = re.compile(
    r"^( *)#If Mac Then\n(?:(?!^\1#).)*^\1#Else\n((?:(?!^\1#).)*)^\1#End If\n", re.MULTILINE | re.DOTALL
)


def _replace(source: str, pattern: str, new: str, what: str) -> str:
    changed, count = re.subn(pattern, lambda match: new, source, flags=re.DOTALL)
    if not count:
        raise BuildError(
            f"This release of xlwings differs from the tested one ({what} was not found): reinstall xlnpl."
        )
    return changed


def _user_settings_only(source: str) -> str:
    sheet = r"' Sheet\n.*?GetConfigFromSheet\(ActiveWorkbook\).*?(?=' Directory)"
    source = _replace(source, sheet, "", "the look-up in the active workbook")
    beside = r"' Directory.*?GetDirectoryConfigFilePath\(\).*?(?=' User)"
    source = _replace(source, beside, "", "the look-up beside the workbook")
    return re.sub(r"(?m)^ *'.*\n", "", source)


def _fixed_command(source: str) -> str:
    source = _replace(source, r"ActiveWorkbook\.FullName", '""', "the workbook's path")
    source = _replace(source, r'GetConfig\("ADD_WORKBOOK_TO_PYTHONPATH", "true"\)', '"false"', "the path setting")
    # Windows and Python both look in the current folder first, and that may be the workbook's.
    source = _replace(source, r'"cmd\.exe "', 'Environ("SystemRoot") & "\\System32\\cmd.exe "', "the shell")
    source = _replace(source, r'" -B -c ', '" -B -P -c ', "Python's options")
    missing = 'Err.Raise 1000, Description:="No interpreter is set: run xlnpl install."'
    return _replace(source, r'PYTHON_WIN = GetConfig\("INTERPRETER", "pythonw"\)', missing, "the default interpreter")


def launcher(source: str) -> str:
    source = source.replace("\r\n", "\n")
    matches = list(_PROCEDURE.finditer(source))
    procedures = {match[3]: match[1] for match in matches}
    if absent := [name for name in _KEPT if name not in procedures]:
        raise BuildError(
            f"This release of xlwings differs from the tested one ({absent[0]} was not found): reinstall xlnpl."
        )
    procedures["GetConfig"] = _user_settings_only(procedures["GetConfig"])
    procedures["XLPyCommand"] = _fixed_command(procedures["XLPyCommand"])
    head = _replace(
        source[: matches[0].start()],
        r'PROJECT_NAME As String = "myaddin"',
        f'PROJECT_NAME As String = "{PROJECT}"',
        "its name",
    )
    head = re.sub(r"(?m)^( *)Declare ", r"\1Private Declare ", head).replace("\n", "\nOption Private Module\n", 1)
    kept = "\n\n".join(("Public " if name == "XLPy" else "Private ") + procedures[name] for name in _KEPT)
    result = head + _MAC_BRANCH.sub(r"\2", kept + "\n")
    if "ActiveWorkbook" in result:
        raise BuildError("This release of xlwings reads the active workbook in a new place: reinstall xlnpl.")
    return result
