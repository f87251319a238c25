"""The look that all plots share, and turning them into files."""

import base64
import io
import itertools
import os
import threading
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from swkit.errors import InputError
from swkit.io.atomic import write_file

# Okabe and Ito's colours. Each series also has its own marker and line, for print in grey.
BLUE, ORANGE, GREY = "#0072B2", "#D55E00", "#5f6b76"
_COLOURS = (BLUE, ORANGE, "#009E73", "#000000", "#CC79A7", "#E69F00", "#56B4E9")
_MARKERS = "os^DvPX"
_LINES = ("-", "--", "-.", ":")
_NO_DATE: dict[str, dict[str, None]] = {
    "png": {},
    "svg": {"Date": None, "Creator": None},
    "pdf": {"CreationDate": None},
}
_RENDERING = threading.Lock()  # Matplotlib's settings and fonts are shared by all threads.


class _Figure(Figure):
    """It stays out of pyplot, which is unsafe in threads and keeps figures alive, until shown."""

    def show(self, warn: bool = True) -> None:
        from matplotlib import pyplot

        if not (self.canvas.manager and pyplot.fignum_exists(self.canvas.manager.num)):
            adopt: Any = lambda **_: self  # noqa: E731
            pyplot.figure(FigureClass=adopt)
        pyplot.show()

    def _repr_png_(self) -> bytes:
        return render(self, "png", dpi=110)


def new_figure(
    width: float, height: float, rows: int = 1, columns: int = 1, **sharing: Any
) -> tuple[Figure, list[Axes]]:
    figure = _Figure(figsize=(width, height), layout="constrained")
    panels = list(figure.subplots(rows, columns, squeeze=False, **sharing).flat)
    for axes in panels:
        axes.spines[["top", "right"]].set_visible(False)
        axes.tick_params(labelsize=9)
        axes.set_axisbelow(True)
    return figure, panels


def styles() -> Iterator[Any]:
    """Matplotlib's keywords for one series after another."""
    for colour, marker, line in zip(
        *map(itertools.cycle, (_COLOURS, _MARKERS, _LINES)), strict=True
    ):
        yield {"color": colour, "marker": marker, "linestyle": line}


def as_text(text: str) -> str:
    """Matplotlib would read text between dollar signs as mathematics."""
    return text.replace("$", r"\$")


def data_uri(figure: Figure, kind: str = "svg") -> str:
    """For an <img> in a page that stands alone."""
    content = base64.b64encode(render(figure, kind)).decode()
    return f"data:image/{kind.replace('svg', 'svg+xml')};base64,{content}"


def image_format(path: str | os.PathLike[str]) -> str:
    suffix = Path(path).suffix.lower().removeprefix(".")
    if suffix not in _NO_DATE:
        raise InputError(os.fspath(path), "must end in .png, .svg or .pdf, to say which to write.")
    return suffix


def render(figure: Figure, kind: str, dpi: int = 200) -> bytes:
    """The same figure always gives the same bytes."""
    image = io.BytesIO()
    settings: Any = {"svg.hashsalt": "swkit", "pdf.fonttype": 42}
    with _RENDERING, matplotlib.rc_context(settings), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure.savefig(image, format=kind, dpi=dpi, metadata=_NO_DATE[kind])
    return image.getvalue()


def save(figure: Figure, path: str | os.PathLike[str]) -> None:
    """Write a figure as PNG, SVG or PDF, by the file's suffix.

    >>> import swkit
    >>> swkit.plots.save(swkit.plots.design(swkit.loads(swkit.init())), "design.svg")
    """
    write_file(path, render(figure, image_format(path)))
