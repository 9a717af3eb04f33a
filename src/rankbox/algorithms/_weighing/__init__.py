"""The parts of coin weighing from ranks. Start reading at `blocks.py` or `colours.py`."""

from rankbox.algorithms._weighing.blocks import weigh_from, weigh_unbiased
from rankbox.algorithms._weighing.colours import weigh_colours
from rankbox.algorithms._weighing.level_table import looks_like_onemax
from rankbox.algorithms._weighing.walks import meet_in_the_middle, walk_to_complement

__all__ = [
    "looks_like_onemax",
    "meet_in_the_middle",
    "walk_to_complement",
    "weigh_colours",
    "weigh_from",
    "weigh_unbiased",
]
