"""One look for all plots. They are drawn without pyplot, and leave no setting changed.

A plot is made like this:

    @plots.style()
    def growth() -> Markup:
        axes = plots.chart("n", "queries", log="xy")
        (line,) = axes.plot([10, 100], [30, 450], **plots.look(0))
        plots.legend(axes, [(line, "rls")])
        return plots.svg(axes, "Queries against n")
"""

import contextlib
import io
import re
import warnings
from collections.abc import Iterator, Sequence
from decimal import Decimal
from typing import Any, cast

import matplotlib.style
import numpy as np
from markupsafe import Markup, escape
from matplotlib import ticker
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import ArrayLike

INK, MUTED, GRID = "#1d2433", "#5b6577", "#e4e7ee"

# Okabe and Ito's colours, which colour-blind readers tell apart, without the pale yellow.
COLORS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#3b3b3b")
MARKERS = ("o", "s", "D", "P", "p", "h", "*", "d")

_LONGEST_LABEL, _LONGEST_NAME = 56, 24
_LETTERS_AN_INCH = 9.5
"""Of a figure's width: so many fit side by side below its axes."""
_STEPS = 1, 2, 5, 10
_LEAST_PLAIN, _MOST_PLAIN = 1e-6, 1e10
"""An axis with a tick beyond these has all its labels in scientific notation."""
_STYLE: dict[str, Any] = {
    "axes.edgecolor": MUTED,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.labelcolor": INK,
    "axes.spines.right": False,
    "axes.spines.top": False,
    "font.family": "sans-serif",
    "font.sans-serif": ["DejaVu Sans", "Verdana", "Arial"],
    "font.size": 9,
    "grid.color": GRID,
    "legend.fontsize": 8.5,
    "legend.frameon": False,
    "lines.linewidth": 1.5,
    "lines.markersize": 4,
    "svg.fonttype": "none",
    "svg.hashsalt": "rankbox",
    "text.color": INK,
    "text.parse_math": False,  # A user's name may hold dollar signs.
    "xtick.color": MUTED,
    "ytick.color": MUTED,
}


@contextlib.contextmanager
def style() -> Iterator[None]:
    """The block, or decorated function, in which a plot is both drawn and turned into SVG."""
    with matplotlib.style.context(["default", _STYLE]), warnings.catch_warnings():
        # The browser sets the text, and it has more fonts than matplotlib.
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        yield


def chart(xlabel: str, ylabel: str, log: str = "", size: tuple[float, float] = (5, 3.2)) -> Axes:
    """The axes of a new figure. `log` names the logarithmic ones: "x", "y" or "xy"."""
    axes = Figure(size, layout="constrained").add_subplot()
    axes.set(xlabel=xlabel, ylabel=ylabel)
    for name, axis in (("x", axes.xaxis), ("y", axes.yaxis)):
        if name in log:
            axes.set(**{f"{name}scale": "log"})
            axis.set_major_locator(_RoundLogLocator())
            axis.set_minor_locator(ticker.NullLocator())
        axis.set_major_formatter(_OneNotation())
    return axes


def whole_ticks(axes: Axes, x: ArrayLike = (), y: ArrayLike = ()) -> None:
    """A linear axis of whole numbers gets no ticks between them."""
    for axis, given in ((axes.xaxis, x), (axes.yaxis, y)):
        values = np.asarray(given, float)
        values = values[np.isfinite(values)]
        if len(values) and not (values % 1).any() and axis.get_scale() == "linear":
            axis.set_major_locator(
                ticker.MaxNLocator("auto", integer=True, min_n_ticks=1, steps=_STEPS)
            )


def with_unit(name: str, unit: str) -> str:
    return label(name, _LONGEST_NAME) + (f" ({unit.strip()})" if unit else "")


def look(index: int) -> dict[str, Any]:
    """The colour and marker of the series with this index."""
    return {"color": COLORS[index % len(COLORS)], "marker": MARKERS[index % len(MARKERS)]}


def legend(axes: Axes, entries: Sequence[tuple[Artist, str]]) -> None:
    """A legend below the plot, which grows to make room for it."""
    figure = _figure(axes)
    if not entries:
        return
    labels = [label(text) for _, text in entries]
    width, height = figure.get_size_inches()
    columns = max(1, min(len(labels), int(width / (0.55 + 0.07 * max(map(len, labels))))))
    figure.set_size_inches(width, height + 0.19 * -(-len(labels) // columns))
    handles = [handle for handle, _ in entries]
    shown = figure.legend(handles, ["x"] * len(labels), loc="outside lower left", ncols=columns)
    # Set afterwards, since matplotlib hides a label that starts with an underscore.
    for text, words in zip(shown.get_texts(), labels, strict=True):
        text.set_text(words)


def label(text: str, longest: int = _LONGEST_LABEL) -> str:
    """A user's text as one printable line that fits a plot."""
    line = "".join(letter if letter.isprintable() else " " for letter in text)
    half = (longest - 1) // 2
    return line if len(line) <= longest else f"{line[:half]}…{line[-half:]}"


def svg(axes: Axes, description: str) -> Markup:
    """The whole figure as an SVG element, fit both for a page and for a file of its own."""
    figure, buffer = _figure(axes), io.StringIO()
    _tilt_if_crowded(axes)
    # Ids are hashes, which the salt keeps apart between the figures of one page.
    with matplotlib.rc_context({"svg.hashsalt": ascii(description)}):
        unsigned = dict.fromkeys(("Creator", "Date", "Format", "Type"))
        figure.savefig(buffer, format="svg", metadata=unsigned)
    element = buffer.getvalue().partition("<svg ")[2]
    element = re.sub(r'<g id="[^"]*"', "<g", re.sub(r">\s+<", "><", element))
    return Markup(f'<svg role="img" aria-label="{escape(label(description, 500))}" {element}')


def _tilt_if_crowded(axes: Axes) -> None:
    """Matplotlib spaces the ticks for labels of a few digits."""
    (low, high), ticks = sorted(axes.get_xlim()), axes.xaxis.get_majorticklocs().tolist()
    labels = axes.xaxis.get_major_formatter().format_ticks(ticks)
    widths = [len(text) for tick, text in zip(ticks, labels, strict=True) if low <= tick <= high]
    if len(widths) * max(widths, default=0) > _LETTERS_AN_INCH * _figure(axes).get_figwidth():
        axes.tick_params("x", labelrotation=30)


class _RoundLogLocator(ticker.LogLocator):
    """Powers of ten, with 2 and 5 between them where there is room."""

    def tick_values(self, vmin: float, vmax: float) -> Sequence[float]:
        if vmax < 4 * vmin:
            return ticker.MaxNLocator(5).tick_values(vmin, vmax)
        return ticker.LogLocator(subs=(1, 2, 5) if vmax < 300 * vmin else (1,)).tick_values(
            vmin, vmax
        )


class _OneNotation(ticker.Formatter):
    def __call__(self, x: float, pos: int | None = None) -> str:
        return self.format_ticks([x])[0]

    def format_ticks(self, values: Sequence[float]) -> list[str]:
        assert self.axis
        low, high = sorted(self.axis.get_view_interval())
        # Twelve digits leave out the rounding error of a tick's place.
        ticks = [Decimal(f"{value:.12g}").normalize() for value in values]
        sizes = [abs(value) for value in values if value and low <= value <= high]
        is_plain = all(_LEAST_PLAIN <= size < _MOST_PLAIN for size in sizes)
        return [f"{tick:{',f' if is_plain else 'e'}}" if tick else "0" for tick in ticks]


def _figure(axes: Axes) -> Figure:
    return cast(Figure, axes.figure)
