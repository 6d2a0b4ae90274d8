"""Stand-ins for pywin32, so that xlwings' real Windows converters and CallUDF run on any system."""

import ctypes
import datetime
import sys
from typing import Any
from unittest import mock

_MODULES = (
    "pythoncom pywintypes win32api win32con win32event win32gui win32process win32timezone win32com win32com.client "
    "win32com.server win32com.server.dispatcher win32com.server.policy win32com.server.util"
)
MISSING = -2147352572


def com_error(number: int) -> int:
    """How COM delivers VBA's CVErr(number)."""
    return 0x800A0000 + number - 2**32


def server() -> Any:
    """xlwings' COM server object. Call this before xlnpl.udfs is imported, since it makes the decorators real."""
    import xlwings

    if "xlwings.com_server" not in sys.modules:
        assert "xlnpl.udfs" not in sys.modules
        modules = {name: mock.MagicMock(name=name) for name in _MODULES.split()}
        for name, module in modules.items():
            parent, _, child = name.rpartition(".")
            if parent:
                setattr(modules[parent], child, module)
        modules["pythoncom"].__file__ = "pythoncom.dll"
        modules["pywintypes"].TimeType = datetime.datetime
        modules["pywintypes"].com_error = type("com_error", (Exception,), {})
        for name in ("CDispatch", "CoClassBaseClass", "DispatchBaseClass"):
            setattr(modules["win32com.client"], name, type(name, (), {}))
        sys.modules.update(modules)
        with mock.patch.multiple(ctypes, create=True, PyDLL=mock.DEFAULT, oledll=mock.DEFAULT, windll=mock.DEFAULT):
            from xlwings import _xlwindows, com_server, udfs  # noqa: F401
        modules["win32com.server.util"].unwrap = _not_wrapped
        xlwings.engines.add(xlwings.Engine(impl=_xlwindows.engine))
        xlwings.func, xlwings.arg, xlwings.ret = udfs.xlfunc, udfs.xlarg, udfs.xlret
    return sys.modules["xlwings.com_server"].XLPython()


def _not_wrapped(value: Any) -> None:
    raise ValueError
