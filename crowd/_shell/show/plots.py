"""The two kinds of figure in the notebooks: curves from a table, and pictures of matrices."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from crowd._lab.model import Scenario
from crowd._shell.show.style import AXIS_NAMES, house_style, literal, looks

_BOUND: dict[str, Any] = dict(marker="$↓$", markersize=9, linestyle="none")
_ZERO: dict[str, Any] = dict(marker="$0$", markersize=6, linestyle="none")
_ANSWER_COLOURS = {"−1": "#BB5566", "no answer": "#FFFFFF", "+1": "#004488"}


def draw_series(
    axes: Axes, rows: pd.DataFrame, x: str, y: str, look: dict[str, Any], log: bool
) -> dict[str, dict[str, Any]]:
    """Draw one series; return the special marks it needed, for the legend."""
    marks: dict[str, dict[str, Any]] = {}
    rows = rows.sort_values(x, kind="stable")
    bound = rows["upper_bound"].astype(bool) if "upper_bound" in rows else rows[y].isna()
    zero = ~bound & (rows[y] == 0) & log
    axes.plot(rows[x], rows[y].mask(bound | zero), **look)
    if "low" in rows:
        sure = rows[~bound & ~zero & (rows["high"] > rows["low"])]
        reach = [sure[y] - sure["low"], sure["high"] - sure[y]]
        bars: dict[str, Any] = dict(ecolor=look["color"], elinewidth=0.8, capsize=1.8, capthick=0.8)
        if len(sure):
            axes.errorbar(sure[x], sure[y], np.maximum(reach, 0), fmt="none", **bars)
    if bound.any() and "high" in rows:
        marks["upper bound (95%)"] = _BOUND
        axes.plot(rows[x][bound], rows["high"][bound], color=look["color"], **_BOUND)
    if zero.any():
        marks["exactly 0"], floor = _ZERO, axes.get_xaxis_transform()
        axes.plot(rows[x][zero], [0.03] * zero.sum(), color=look["color"], transform=floor, **_ZERO)
    return marks


def _legend(figure: Figure, entries: Mapping[str, Any]) -> None:
    names = [literal(name) for name in entries]
    fits = int(figure.get_figwidth() / (0.75 + 0.07 * max(map(len, names))))
    columns = -(-len(names) // -(-len(names) // max(fits, 1)))
    figure.legend(entries.values(), names, loc="outside lower center", ncols=columns)


@house_style()
def curves(
    table: pd.DataFrame,
    x: str | Mapping[Any, str] = "beta",
    y: str = "error",
    *,
    by: str = "scheme",
    panel: str | None = None,
    titles: Mapping[Any, str] | None = None,
    columns: int = 3,
    log: bool = True,
    log_x: bool = False,
    lines: bool = True,
    share_y: bool = False,
    reference: float | None = None,
) -> Figure:
    """Plot `y` against `x`, with a series for each value of `by` and a plot for each `panel`.

    `x` may name a column for each panel. Columns ``low`` and ``high`` are drawn as
    intervals, and rows marked ``upper_bound`` as arrows at ``high``. `reference` is a
    level to mark with a dotted line.
    """
    parts = list(table.groupby(panel, sort=False)) if panel else [(None, table)]
    columns = min(columns, len(parts))
    height = -(-len(parts) // columns)
    size = (5.6, 3.9) if len(parts) == 1 else (min(3.7 * columns, 12.5), 2.8 * height + 0.8)
    figure = Figure(size, layout="constrained")
    grid = figure.subplots(height, columns, squeeze=False, sharey=share_y).ravel()
    marks: dict[str, dict[str, Any]] = {}
    styles = looks(table[by].unique())
    for look in styles.values():
        look.update({} if lines else {"linestyle": "none"})
    for number, (axes, (name, part)) in enumerate(zip(grid, parts, strict=False)):
        across = x if isinstance(x, str) else x[name]
        for series, rows in part.groupby(by, sort=False):
            marks |= draw_series(axes, rows, across, y, styles[series], log)
        if reference is not None:
            axes.axhline(reference, color="black", linestyle=":", linewidth=0.9)
        if log and ((part[y] > 0).any() or "high" in part and (part["high"] > 0).any()):
            axes.set_yscale("log")
        if log_x:
            axes.set_xscale("log")
        elif (part[across] % 1 == 0).all():
            axes.xaxis.set_major_locator(MaxNLocator(6, integer=True, steps=[1, 2, 5, 10]))
        axes.set_xlabel(literal(AXIS_NAMES.get(across, across)))
        axes.set_ylabel("" if number % columns else literal(AXIS_NAMES.get(y, y)))
        axes.set_title(literal((titles or {}).get(name, name or "")), loc="left")
    for axes in grid[len(parts) :]:
        axes.remove()
    grey = {name: {**mark, "color": "black"} for name, mark in marks.items()}
    _legend(figure, {name: Line2D([], [], **look) for name, look in (styles | grey).items()})
    return figure


@house_style()
def matrices(scenario: Scenario, pictures: Mapping[str, Any]) -> Figure:
    """Draw T × W matrices side by side under their titles, with the classes marked off."""
    figure = Figure((5.5 * len(pictures), 3.1), layout="constrained")
    edges, signed = np.r_[0, scenario.workers.cumsum()] - 0.5, False
    grid = figure.subplots(1, len(pictures), squeeze=False)[0]
    for axes, (title, matrix) in zip(grid, pictures.items(), strict=True):
        cells = matrix.toarray() if hasattr(matrix, "toarray") else np.asarray(matrix)
        colours = list(_ANSWER_COLOURS.values())
        if cells.min() < 0:
            signed = True
        else:
            colours[2] = "#333333"
        shades = ListedColormap(colours)
        axes.imshow(cells, shades, vmin=-1, vmax=1, aspect="auto", interpolation="nearest")
        for edge in edges[1:-1]:
            axes.axvline(edge, color="#999999", linewidth=0.8)
        names = [f"class {k + 1}" for k in range(scenario.classes)]
        axes.set_xticks((edges[1:] + edges[:-1]) / 2, names)
        axes.tick_params(bottom=False)
        axes.spines[:].set_visible(True)
        axes.set(xlabel="workers", ylabel="task")
        axes.set_title(literal(title), loc="left")
        axes.grid(False)
    if signed:
        key = {name: Patch(fc=colour, ec="#999999") for name, colour in _ANSWER_COLOURS.items()}
        _legend(figure, key)
    return figure
