"""A study's stored answers, served to the algorithm as it runs again from the start."""

import statistics
from collections.abc import Iterable, Iterator

from rankbox.model.scores import Score


class StoredAnswers:
    """Each answer serves once, so a point that is queried three times needs three."""

    def __init__(self, observations: Iterable[tuple[int, bytes, Score]]) -> None:
        self._unused: dict[bytes, list[tuple[int, Score]]] = {}
        for trial, point, score in observations:
            self._unused.setdefault(point, []).append((trial, score))

    def __bool__(self) -> bool:
        return bool(self._unused)

    def __iter__(self) -> Iterator[tuple[bytes, Score]]:
        return ((point, score) for point, told in self._unused.items() for _, score in told)

    def take(self, batch: dict[int, bytes]) -> dict[int, Score]:
        """The answers that there are for these numbered points."""
        found: dict[int, Score] = {}
        # Repeats of a point may have been told out of order, so each first claims its own answer.
        # What is left then serves a run that has taken another path.
        for own_only in (True, False):
            for number, point in batch.items():
                if number in found or point not in self._unused:
                    continue
                told = self._unused[point]
                fitting = (
                    i for i, (trial, _) in enumerate(told) if trial == number or not own_only
                )
                if (index := next(fitting, None)) is not None:
                    found[number] = told.pop(index)[1]
                    if not told:
                        del self._unused[point]
        return found

    def medians(self) -> list[tuple[bytes, Score]]:
        """Each point's median, which noise spoils less. Repeated points count, if there are any."""
        scores = {
            point: [score for _, score in told if score is not None]
            for point, told in self._unused.items()
        }
        enough = max(1, max(map(len, scores.values()), default=0) // 2)
        return [
            (point, statistics.median_low(measured))
            for point, measured in scores.items()
            if len(measured) >= enough
        ]
