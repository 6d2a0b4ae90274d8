"""Valuing and provisioning Italian non-performing loans.

Every worksheet function is here in lower case, on NumPy arrays: `xlnpl.eou_lgd(...)`. Bad input raises
`xlnpl.InputError`. Nothing heavy is imported until a function is first asked for.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from xlnpl.errors import InputError as InputError

__version__ = "1.0.0"

if TYPE_CHECKING:
    from xlnpl.functions.analysis import *  # noqa: F403
    from xlnpl.functions.collateral import *  # noqa: F403
    from xlnpl.functions.courts import *  # noqa: F403
    from xlnpl.functions.forward import *  # noqa: F403
    from xlnpl.functions.prices import *  # noqa: F403
    from xlnpl.functions.provisioning import *  # noqa: F403
    from xlnpl.functions.rates import *  # noqa: F403
    from xlnpl.functions.recoveries import *  # noqa: F403
    from xlnpl.functions.regressions import *  # noqa: F403
else:

    def _functions() -> dict[str, Any]:
        declared = import_module("xlnpl.functions.catalogue").FUNCTIONS.values()
        return {f.name.lower(): getattr(import_module(f.body.__module__), f.name.lower()) for f in declared}

    def __getattr__(name: str) -> Any:
        # `from xlnpl import cli` asks here first. Every function has an underscore inside its name, and no module does.
        if "_" in name.strip("_"):
            globals().update(_functions())
        if name not in globals():
            raise AttributeError(f"module 'xlnpl' has no attribute {name!r}")
        return globals()[name]

    def __dir__() -> list[str]:
        return sorted({*globals(), *_functions()})
