"""A declared function as an xlwings UDF."""

import inspect
from collections.abc import Callable
from typing import Any

import xlwings as xw
from xlwings.conversion import Accessor, Ensure2DStage, Pipeline

from xlnpl.errors import VALUE, CellError
from xlnpl.excel.cells import worksheet_function
from xlnpl.excel.why import NPL_WHY
from xlnpl.functions.signature import Function
from xlnpl.inputs.cells import SHEET_COLUMNS, SHEET_ROWS


def _read_range(context: Any) -> None:
    """Only xlwings' stock wrappers send a Range. As ours do, stop whole rows and columns at the used range."""
    if context.range is not None:
        cells = context.range
        rows, columns = cells.shape
        if rows == SHEET_ROWS or columns == SHEET_COLUMNS:
            last = cells.sheet.used_range.last_cell
            rows, columns = min(rows, last.row - cells.row + 1), min(columns, last.column - cells.column + 1)
            cells = cells.resize(max(rows, 1), max(columns, 1))
        context.value = cells.raw_value


class Plain(Accessor):
    """Cells as COM gives them. xlwings' own conversion would turn errors into blanks, cell by slow cell."""

    @classmethod
    def reader(cls, options: dict[str, Any]) -> Any:
        return Pipeline().append_stage(_read_range)

    @classmethod
    def writer(cls, options: dict[str, Any]) -> Any:
        return Pipeline().append_stage(Ensure2DStage())


def with_plain_cells(udf: Callable[..., Any], helps: dict[str, str]) -> Callable[..., Any]:
    for name, text in helps.items():
        udf = xw.arg(name, Plain, doc=text)(udf)
    return xw.func(category="xlnpl")(xw.ret(Plain)(udf))


def make_udf(function: Function) -> Callable[..., Any]:
    call = (lambda values: function.body(*values)) if function is NPL_WHY else worksheet_function(function)
    kind, empty = inspect.Parameter.POSITIONAL_OR_KEYWORD, inspect.Parameter.empty
    signature = inspect.Signature(
        [inspect.Parameter(a.name, kind, default=None if a.optional else empty) for a in function.arguments]
    )
    names = tuple(signature.parameters)
    required = sum(not argument.optional for argument in function.arguments)

    def udf(*args, **kwargs):  # type: ignore[no-untyped-def]  # xlwings would take annotations for converters
        if kwargs or not required <= len(args) <= len(names):
            args = tuple(map(signature.bind(*args, **kwargs).arguments.get, names))
        try:
            return call(args + (None,) * (len(names) - len(args)))
        except Exception as error:
            # xlwings' stock wrappers would show the exception as text, which SUM passes over.
            return CellError(
                VALUE, f"xlnpl failed unexpectedly ({type(error).__name__}: {error}). Please report this formula."
            )

    udf.__name__ = udf.__qualname__ = function.name
    udf.__doc__, udf.__module__ = function.summary, "xlnpl.udfs"
    udf.__signature__ = signature  # type: ignore[attr-defined]
    return with_plain_cells(udf, {argument.name: argument.help for argument in function.arguments})
