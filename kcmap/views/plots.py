"""Charts of where a variance comes from. They need matplotlib, the `plot` extra."""

from __future__ import annotations

import io
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from kcmap.errors import FormatError, KCMapError
from kcmap.formats import text
from kcmap.formats.text import PathLike

_FORMATS = ("png", "svg", "pdf")


def new_figure(path: PathLike | None, width: float = 7, height: float = 5) -> Any:
    """Fails at once if the figure could not be saved to `path`."""
    if path is not None and Path(path).suffix.lower()[1:] not in _FORMATS:
        raise FormatError(f"{path}: a plot is one of .{', .'.join(_FORMATS)}")
    try:
        from matplotlib.figure import Figure
    except ImportError:
        raise KCMapError("plotting needs matplotlib: pip install matplotlib") from None
    return Figure(figsize=(width, height), dpi=130, layout="constrained")


def save_figure(figure: Any, path: PathLike | None) -> Any:
    if path is not None:
        image = io.BytesIO()
        figure.savefig(image, format=Path(path).suffix.lower()[1:])
        text.write({path: image.getvalue()})
    return figure


def bar_chart(labels: Sequence[str], shares: Sequence[float], title: str, axis: str, path: PathLike | None) -> Any:
    """Horizontal bars, the first on top; `shares` are fractions."""
    figure = new_figure(path, 8, 1.3 + 0.3 * len(labels))
    axes = figure.subplots()
    bars = axes.barh(range(len(labels)), [100 * share for share in shares], color="#3b7dbf")
    axes.bar_label(bars, fmt="%.1f%%", padding=3, fontsize=9)
    shortened = [label if len(label) <= 64 else f"{label[:61]}..." for label in labels]
    axes.set_yticks(range(len(labels)), shortened, parse_math=False, fontsize=9)
    axes.invert_yaxis()
    axes.margins(x=0.12, y=0.02)
    axes.set_xlabel(axis)
    axes.spines[["top", "right"]].set_visible(False)
    figure.suptitle(title, parse_math=False, fontsize=11, wrap=True)
    return save_figure(figure, path)
