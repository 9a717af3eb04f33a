"""The algorithm for those who would rather not choose one."""

from rankbox.algorithms.one_plus_one import one_plus_one
from rankbox.algorithms.sweep import sweep
from rankbox.model import Context, Search, algorithm
from rankbox.problems.names import CLASSES


@algorithm(proven_on=tuple(CLASSES), source="rankbox")
def auto(context: Context) -> Search:
    """Sweep once where the model allows it, then keep searching."""
    if context.arity is None:
        yield from sweep.search(context)
    return (yield from one_plus_one.search(context))
