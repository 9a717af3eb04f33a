"""Makes any algorithm bear noise: each query is repeated, and the median answers for it."""

from collections.abc import Callable

from rankbox.model import Context, Handle, Search, flip

_REPEATS = 5


def with_repeats(search: Callable[[Context], Search]) -> Callable[[Context], Search]:
    def repeated(context: Context) -> Search:
        steps = search(context)
        best: Handle | None = None
        reply: Handle | list[Handle] | None = None
        while True:
            try:
                asked = steps.send(reply)
            except StopIteration:
                return None
            first = yield asked
            medians = []
            for handle in first if isinstance(first, list) else [first]:
                again = yield [flip(handle, 0)] * (_REPEATS - 1)
                medians.append(sorted([handle, *again])[_REPEATS // 2])
                if best is None or medians[-1] > best:
                    best = medians[-1]
                    context.recommend(best)
            reply = medians if isinstance(first, list) else medians[0]

    return repeated
