"""Makes the outputs that a person is to see in the background, the needed ones first."""

import contextlib
import itertools
import threading
from collections.abc import Iterable, Iterator

from rankbox.commands.command import Site, Task
from rankbox.commands.recipe import Recipe
from rankbox.judging.outputs import Output, Outputs, name_of
from rankbox.study.workers import Interrupted

_GRACE_SECONDS = 0.5
"""How long a preview that is not needed may keep a needed one waiting, as it may be nearly done."""


class Previews:
    def __init__(self, outputs: Outputs, workers: int) -> None:
        self._outputs = outputs
        self._running: dict[str, threading.Event] = {}
        self._needed: list[Recipe] = []
        self._likely: Iterator[Recipe] = iter(())
        self._is_closed = False
        self._grace: threading.Timer | None = None
        self._changed = threading.Condition()
        self._workers = [threading.Thread(target=self._work, daemon=True) for _ in range(workers)]
        for worker in self._workers:
            worker.start()

    def plan(self, needed: list[Recipe], likely: Iterable[Recipe]) -> None:
        """Make these next, in place of any that have not begun."""
        with self._changed:
            self._needed, self._likely = needed, iter(likely)
            self._call_workers()

    def get(self, recipe: Recipe, seconds: float = 0) -> Output | None:
        """The preview of a needed recipe, or None if it is not made within this time."""
        with self._changed:
            if not self._outputs.made(recipe):  # Its file may have been deleted.
                self._changed.notify_all()
            return self._changed.wait_for(lambda: self._outputs.made(recipe), seconds)

    def give_up(self) -> None:
        """End the commands that are running."""
        with self._changed:
            for cancel in self._running.values():
                cancel.set()

    def close(self) -> None:
        with self._changed:
            self._is_closed = True
            self.give_up()
            self._changed.notify_all()
        for worker in self._workers:
            worker.join()

    def _call_workers(self) -> None:
        self._changed.notify_all()
        if self._grace:
            self._grace.cancel()
        self._grace = threading.Timer(_GRACE_SECONDS, self._make_way)
        self._grace.daemon = True
        self._grace.start()

    def _make_way(self) -> None:
        """End one command that is not needed for each needed one that has no worker."""
        with self._changed:
            needed = set(map(name_of, self._needed))
            waiting = set(map(name_of, filter(self._is_due, self._needed)))
            others = [cancel for name, cancel in self._running.items() if name not in needed]
            for cancel in others[: len(waiting)]:
                cancel.set()

    def _work(self) -> None:
        while True:
            with self._changed:
                recipe = self._changed.wait_for(lambda: self._is_closed or self._next_recipe())
                if not isinstance(recipe, Recipe):
                    return
                self._running[name_of(recipe)] = (site := Site()).cancel
            with contextlib.suppress(Interrupted), contextlib.closing(site):
                self._outputs.make(Task(recipe), site)
            with self._changed:
                del self._running[name_of(recipe)]
                self._changed.notify_all()

    def _next_recipe(self) -> Recipe | None:
        return next(filter(self._is_due, itertools.chain(self._needed, self._likely)), None)

    def _is_due(self, recipe: Recipe) -> bool:
        return name_of(recipe) not in self._running and not self._outputs.made(recipe)
