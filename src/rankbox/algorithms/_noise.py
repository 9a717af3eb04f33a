"""Repeats against noise. The median of a point's repeats answers for it."""

from collections.abc import Callable

from rankbox.model import Context, Handle, Search, Steps, flip
from rankbox.model.favourite import MOST_REPEATS_KEPT, median
from rankbox.model.queries import Query

_REPEATS = 5


class Incumbent:
    """The recommended point. Each challenge measures it once more, which wears its luck off."""

    def __init__(self, context: Context, *repeats: Handle) -> None:
        self._recommend = context.recommend
        self._keep(list(repeats))

    def defend(self, challenger: Query, repeats: int, is_outsider: bool = False) -> Steps[bool]:
        """Give way if the challenger's median is no worse, or an outsider's lower quartile."""
        again, *theirs = yield [flip(self.rank, 0), *[challenger] * repeats]
        ours = [*self._repeats, again]
        shown = sorted(theirs)[repeats // 4] if is_outsider else median(theirs)
        gives_way = shown >= median(ours)
        self._keep(theirs if gives_way else ours)
        return gives_way

    def confirm(self, repeats: int) -> Steps[None]:
        self._keep(self._repeats + (yield [flip(self.rank, 0)] * repeats))

    def _keep(self, repeats: list[Handle]) -> None:
        self._repeats = repeats[-MOST_REPEATS_KEPT:]
        self.rank: Handle = median(self._repeats)
        self._recommend(self.rank)


def with_repeats(search: Callable[[Context], Search]) -> Callable[[Context], Search]:
    """Makes any algorithm bear noise. A point that seems the best so far must prove it anew."""

    def repeated(context: Context) -> Search:
        steps = search(context)
        incumbent: Incumbent | None = None
        reply: Handle | list[Handle] | None = None
        while True:
            try:
                asked = steps.send(reply)
            except StopIteration:
                return None
            answer = yield asked
            medians = yield from _medians(answer if isinstance(answer, list) else [answer])
            if medians and incumbent is None:
                incumbent = Incumbent(context, max(medians))
            elif medians and incumbent and (best := max(medians)) > incumbent.rank:
                yield from incumbent.defend(flip(best, 0), _REPEATS)
            reply = medians if isinstance(answer, list) else medians[0]

    return repeated


def _medians(handles: list[Handle]) -> Steps[list[Handle]]:
    again = yield [flip(handle, 0) for handle in handles] * (_REPEATS - 1)
    return [median([handle, *again[i :: len(handles)]]) for i, handle in enumerate(handles)]
