"""What the add-in's own VBA asks of Python. These are not worksheet functions."""

from typing import Any

from xlnpl import resources, udfs
from xlnpl.excel.udf import with_plain_cells
from xlnpl.excel.why import first_reason


def reasons(name: Any, row: Any, column: Any, values: Any) -> Any:
    """Why a call fails at an offset in its result, and why it fails anywhere."""
    result = getattr(udfs, name)(*values) if name in udfs.__all__ else None
    rows = result if isinstance(result, list) else [[result]]
    row, column = (0 if size == 1 else int(offset) for offset, size in ((row, len(rows)), (column, len(rows[0]))))
    here = rows[row][column] if row < len(rows) and column < len(rows[0]) else None
    return [[first_reason(here), first_reason(rows)]]


def template_path(name: Any) -> Any:
    return str(resources.template(name)) if name in resources.TEMPLATES else ""


with_plain_cells(reasons, dict.fromkeys(("name", "row", "column", "values"), ""))
with_plain_cells(template_path, {"name": ""})
