"""Native Excel charts in one style."""

from collections.abc import Mapping
from typing import Any

from xlnpl.sheets.book import NAVY, Page

COLOURS = (NAVY, "#E08E0B", "#5B9BD5", "#70AD47", "#7F7F7F", "#C00000")
_GRID = {"visible": True, "line": {"color": "#E3E3E3"}}
_KINDS = {
    "column": {"type": "column"},
    "stacked": {"type": "column", "subtype": "stacked"},
    "bar": {"type": "bar"},
    "line": {"type": "scatter", "subtype": "straight"},
}


def chart(
    page: Page,
    cell: str,
    kind: str,
    title: str,
    categories: str,
    series: Mapping[str, str],
    number_format: str,
    size: tuple[int, int] = (560, 300),
    x_title: str = "",
    looks: Mapping[str, Mapping[str, Any]] | None = None,
    x_axis: Mapping[str, Any] | None = None,
    y_axis: Mapping[str, Any] | None = None,
) -> None:
    """`categories` and the `series` are ranges on the page. A series named "=B4" takes its name from that cell."""

    def reference(cells: str) -> str:
        return f"={cells}" if "!" in cells else f"='{page.name}'!{cells}"

    drawn = page.book.workbook.add_chart(_KINDS[kind])
    for index, (name, values) in enumerate(series.items()):
        colour, own = COLOURS[index % len(COLOURS)], dict((looks or {}).get(name, {}))
        look = {"line": {"color": colour, "width": 2}} if kind == "line" else {"fill": {"color": colour}, "gap": 50}
        ranges = {"categories": reference(own.pop("categories", categories)), "values": reference(values)}
        drawn.add_series({"name": reference(name[1:]) if name.startswith("=") else name, **ranges, **look, **own})
    font = {"size": 9, "color": "#404040"}
    across = {
        "name": x_title,
        "name_font": font | {"bold": False},
        "num_font": font,
        "label_position": "low",
        **(x_axis or {}),
    }
    values_axis = {
        "num_format": number_format,
        "num_font": font,
        "major_gridlines": _GRID,
        "line": {"none": True},
        "label_position": "low",
    }
    if kind == "bar":
        drawn.set_y_axis(across | {"reverse": True, "interval_unit": 1})
        drawn.set_x_axis(values_axis | {"label_position": "high", **(y_axis or {})})
    else:
        drawn.set_x_axis(across)
        drawn.set_y_axis(values_axis | dict(y_axis or {}))
    drawn.set_title({"name": title, "name_font": {"size": 11, "color": NAVY}})
    drawn.set_legend({"position": "bottom", "font": font} if len(series) > 1 else {"none": True})
    drawn.set_chartarea({"border": {"color": "#D9D9D9"}})
    drawn.set_size({"width": size[0], "height": size[1]})
    page.sheet.insert_chart(cell, drawn, {"description": title, "x_offset": 2, "y_offset": 4})
