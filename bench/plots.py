"""The look of the plots in the docs."""

from typing import TYPE_CHECKING

from bench.table import ROOT

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


def tidy(axes: "Axes", title: str) -> None:
    axes.set_title(title, loc="left")
    axes.grid(alpha=0.3)
    axes.spines[["top", "right"]].set_visible(False)


def save(figure: "Figure", name: str) -> None:
    """The same figure gives the same bytes."""
    import matplotlib as mpl

    with mpl.rc_context({"svg.hashsalt": "rankbox", "svg.fonttype": "none"}):
        figure.savefig(ROOT / "docs" / name, metadata={"Date": None, "Creator": None})
