"""The one loop of a study: it hands out the trials that the stages queue, and takes the answers."""

import contextlib
import dataclasses
import logging
import math
import threading
import time
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import Any

from rankbox.model.checks import FilePath
from rankbox.model.oracle import Stop
from rankbox.model.scores import Doubts, Score, as_score
from rankbox.model.shape import Codes
from rankbox.storage import presence
from rankbox.storage.about import About
from rankbox.storage.record import CHECK, NO_FAULTS, SEARCH, Faults, Record
from rankbox.storage.store import StudyError
from rankbox.storage.study_file import StudyFile
from rankbox.study import wording
from rankbox.study.as_result import as_result
from rankbox.study.bounds import check_units
from rankbox.study.budget import Budget
from rankbox.study.earlier.reading import read_earlier
from rankbox.study.favourite import Named, favourite
from rankbox.study.finished import Finished
from rankbox.study.goal import ranked
from rankbox.study.history import History, about_of
from rankbox.study.progress import LOG
from rankbox.study.result import Result, Trial
from rankbox.study.search import SearchStage
from rankbox.study.settings import Settings
from rankbox.study.stages.course import begin, course_of, stop_of
from rankbox.study.stages.run import Run, Stage
from rankbox.study.summarize import summarize
from rankbox.study.summary import Summary
from rankbox.study.units import stored_unit


class Loop:
    """Opens the study. Any thread may use it.

    Args:
        about: what the file keeps of the run, where that is more than its settings.
        is_guarded: failures may mean that the objective itself is broken.
        is_driven: its own workers answer all that it hands out, so no other process will.
        is_run: false if it only brings answers to the run that the file describes.
        course: the stages that it runs.
    """

    def __init__(
        self,
        settings: Settings,
        path: FilePath | None,
        about: About | None = None,
        *,
        is_guarded: bool = False,
        is_driven: bool = False,
        is_run: bool = True,
        course: Callable[[Run], Stage[Stop | None]] = course_of,
    ) -> None:
        about, file = about or about_of(settings), None
        earlier = list(read_earlier(settings, path))
        if path is not None:
            file = StudyFile(path, about, settings.revise, settings.shared, is_driven)
            about = file.about
            settings = dataclasses.replace(settings, seed=file.seed, batch=about.batch)
        self._is_driven, self._course, self.is_closed = is_driven, course, False
        self.out: dict[int, float] = {}
        """When each trial that awaits its answer was handed out here."""
        self._lock, self._doubts, self._progress = threading.RLock(), Doubts(), ""
        self._summary: Summary | None = None
        """Once there is a verdict."""
        try:
            keeps = bool(file) or settings.keeps_trials or not is_driven
            self.history = history = History(settings, about, file, keeps)
            self.settings = settings = dataclasses.replace(settings, goal=history.goal)
            if is_run:
                check_units(history.goal, history.about)
                history.begin_run()
                history.keep_earlier(earlier)
            budget = Budget(history, settings.budget, settings.seconds)
            search = _search_stage(settings, history)
            self.run = Run(settings, history, search, budget, is_guarded)
            self._restart()
            with history.turn():
                if is_run:
                    begin(self.run)
                self.run.search.resume()
        except BaseException:
            if file:
                file.abandon()
            raise

    def ask(self, overdue: float = math.inf) -> Record | None:
        """The next trial, or None if the study is `done` or first needs an answer.

        In a shared study it may be one whose worker has died, or one that went out `overdue`
        seconds ago to a worker that cannot be watched.
        """
        with self._lock:
            if self.has_ended and self.is_closed:
                return None
            with self._turn():
                if row := self._advance(overdue):
                    self.out[row.number], self.run.budget.has_begun = time.monotonic(), True
                    if (file := self.history.file) and (file.worker or not self._is_driven):
                        self.history.start(row.number, file.worker)
                        self.history.save()
                return row

    def tell(
        self,
        number: int,
        value: object,
        cause: str | None = None,
        is_cut: bool = False,
        *,
        faults: Faults = NO_FAULTS,
        is_free: bool = False,
    ) -> Record | None:
        """The value is a score, or a mapping of metrics. None if the trial is answered already.

        A trial that `is_cut` has one metric: a value of the first aim that it is worse than.
        The last two arguments are for a question, whose score is a sign.
        """
        with self._lock:
            history, row = self.history, None
            if not history.is_answered(number):
                outcome = self._outcome(value, cause, is_cut)
                outcome.update(faults=faults, is_free=is_free)
                with self._turn():
                    if history.is_pending(number):
                        began = self.out.get(number)
                        seconds = None if began is None else time.monotonic() - began
                        row = history.answer(number, seconds, **outcome)
                        self._summary = None
                        history.save()
            self.out.pop(number, None)
            if row:
                self._hear([row], goes_on=not (self.settings.shared and self.run.budget.left))
            elif not history.is_answered(number):
                raise ValueError(f"no trial has the number {number}")
            if row and LOG.isEnabledFor(logging.INFO):
                LOG.info("%s; %s", wording.trial_text(history, row), str(self))
            return row

    def add(self, results: Iterable[tuple[Codes, str | None, object, str | None]]) -> None:
        """Settings, each with its instance, score and cause of failure. All go in, or none."""
        with self._lock:
            history = self.history
            added = [
                (history.key(x), name, self._outcome(y, cause)) for x, name, y, cause in results
            ]
            sorted(history.rank_of_score(outcome["score"]) for *_, outcome in added)
            with self._turn():
                self._settle()
                self._withdraw_unseen()  # They were proposed without knowledge of these.
                rows = [history.add(key, name, **outcome) for key, name, outcome in added]
                self._restart()
                self.run.search.hear(rows)
                self._settle()
                history.save()

    def end_search(self, stop: Stop) -> None:
        """The trials that are out may still be told, and a verdict still follows."""
        if not (self.has_ended or self.run.search.halt):
            with self._changing():
                self._withdraw_unseen()
                self.run.search.halt = stop

    def take_back(self, rows: Sequence[Record]) -> None:
        """These questions lose their answers and are asked next, even past the budget.

        Those that are out come back too, so no worker may be busy with one.
        """
        with self._changing() as history:
            history.take_back(rows)
            self.run.budget.cover(history.count)
            self.run.search.start_anew()
            self.out = {}

    def extend(self, budget: int) -> None:
        """To a larger budget."""
        with self._changing() as history:
            history.keep_budget(budget)
            self.run.budget.cover(budget)

    def publish(self) -> None:
        """Store the result, which may have changed without an answer."""
        with self._lock, self._turn():
            self._summary = None
            self._publish()

    def unit_of(self, metric: str, unit: str) -> str:
        """The first one that any process has seen for the metric, which may be this one."""
        with self._lock:
            history = self.history
            if stored_unit(history.about, metric) is None:
                with self._turn():
                    if stored_unit(history.about, metric) is None:
                        history.keep_unit(metric, unit)
            return stored_unit(history.about, metric) or ""

    @property
    def done(self) -> bool:
        with self._lock:
            if not self.is_closed and not self.has_ended:
                with self._turn():
                    self._advance()
            return self.has_ended

    @property
    def pending(self) -> list[Record]:
        """The trials that were handed out, by any process, and await their answers."""
        with self._lock:
            self._catch_up()
            rows = self.history.pending.values()
            return [row for row in rows if row.started is not None or row.number in self.out]

    @property
    def summary(self) -> Summary:
        with self._lock:
            self._catch_up()
            self._settle()
            return self._summary or summarize(self.history)

    @property
    def result(self) -> Result:
        """The best setting so far. Raises `AllEvaluationsFailed` while there is no score."""
        return self.result_of(self.summary)

    def result_of(self, summary: Summary) -> Result:
        with self._lock:
            return as_result(summary, self.run.search.max_arity, self.history)

    @property
    def trials(self) -> list[Trial]:
        with self._lock:
            self._catch_up()
            return Finished(self.history).trials

    def recommended(self) -> Named | None:
        """The setting so far and its score, for far less work than a summary."""
        return favourite(self.history, self.run.search.favourite)

    def close(self) -> None:
        self.is_closed = True
        if self.history.file:
            self.history.file.close()

    def __str__(self) -> str:
        # A progress line's thread must not wait, since the holder may be waiting to print.
        if self._lock.acquire(blocking=False):
            try:
                _, score = self.recommended() or (None, None)
                self._progress = wording.progress(self.history, self.settings.budget, score)
            finally:
                self._lock.release()
        return self._progress

    def _outcome(self, value: object, cause: str | None, is_cut: bool = False) -> dict[str, Any]:
        """Raises if the study cannot rank or store what an objective returned."""
        history, goal = self.history, self.history.goal
        metrics = None
        if isinstance(value, Mapping):
            named = _flattened(value).items()
            # A metric outside the goal is only stored, so it may be anything.
            metrics = {
                n: as_score(own, self._doubts if n in goal.names else None) for n, own in named
            }
        score = as_score(value, self._doubts) if metrics is None else metrics.get(goal.names[0])
        if not is_cut and (metrics is not None or score is not None):
            goal.check({goal.plain_name: score} if metrics is None else metrics)
            check_units(goal, history.about)
        row = Record(0, b"", state="cut" if is_cut else "done", score=score, metrics=metrics)
        if score is None or (goal.judged(row) or row).score is None:
            row = dataclasses.replace(row, score=None, state="failed")
        for name, minimizes in goal.aims:
            values = [goal.metrics(own).get(name) for own in (row, row, history.last_done) if own]
            sorted(ranked(own, minimizes) for own in (*values, self.settings.target))
        if history.file:
            row.row()
        return {"score": row.score, "state": row.state, "metrics": metrics, "cause": cause}

    def _withdraw_unseen(self) -> None:
        """The search's trials that nobody has been handed yet."""
        queued = (r for n, r in self.history.pending.items() if n not in self.out and not r.started)
        self.run.search.withdraw([row for row in queued if row.stage == SEARCH])

    def _restart(self) -> None:
        """The stages follow from the history, so they can always begin again."""
        self._stages = self._course(self.run)
        self.has_ended = False
        self._planned_stop: Stop | None = None
        self._summary = None

    @contextlib.contextmanager
    def _turn(self) -> Iterator[None]:
        """The block sees all that other processes have done, and they see all that it does."""
        if self.is_closed:
            raise ValueError("this Study is closed; open a new one to go on")
        history, search = self.history, self.run.search
        before = history.last_number, history.about.plan
        try:
            with history.turn() as news:
                if news != [] or before != (history.last_number, history.about.plan):
                    search.start_anew() if news is None else search.hear(news)
                    self.out = {n: at for n, at in self.out.items() if history.is_pending(n)}
                    self._restart()
                yield
        except BaseException:
            self.close()  # A generator cannot go on after an exception. A new Study can.
            raise

    @contextlib.contextmanager
    def _changing(self) -> Iterator[History]:
        """The block's change to the history is stored, and the stages begin again."""
        with self._lock, self._turn():
            yield self.history
            self._restart()
            self.history.keep_stop(None)
            self._settle()
            self.history.save()

    def _catch_up(self) -> None:
        if self.settings.shared and not self.is_closed:
            with self._turn():
                if not self.run.budget.left:
                    self._advance()

    def _hear(self, rows: list[Record], goes_on: bool) -> None:
        """In a turn of its own, so that the answers are on disk whatever the search does."""
        with self._turn():
            self.run.search.hear(rows)
            if goes_on and (not self.out or self.run.search.stop):
                self._advance()
            else:
                self._publish()

    def _advance(self, overdue: float = math.inf) -> Record | None:
        """Run the stages until there is a trial to hand out, or they wait, or they end."""
        history = self.history
        if history.file and history.file.is_outdated:
            raise StudyError(f"another process has revised the space of {history.file.path}")
        row = self._free_trial(overdue)
        while row is None and not self.has_ended:
            try:
                next(self._stages)
            except StopIteration as end:
                self.has_ended, self._planned_stop = True, end.value
            row = self._free_trial(overdue)
            if history.pending:
                break
        if not self.has_ended:
            history.keep_stop(None)
            self._summary = None
        self._publish()
        return row

    def _free_trial(self, overdue: float) -> Record | None:
        """The first pending trial that nobody works on. Those that cannot start leave the queue."""
        history, budget, search = self.history, self.run.budget, self.run.search
        rows = [history.pending[n] for n in sorted(history.pending.keys() - self.out.keys())]
        queued = [row for row in rows if row.started is None and row.stage != CHECK]
        kept = [] if budget.is_late() else queued[: max(0, len(queued) - budget.overdrawn)]
        if not self.settings.verdict:
            kept = list(filter(search.needs, kept))
        if len(kept) < len(queued):
            search.withdraw([row for row in queued if row not in kept])
        free = (r for r in rows if r.number in history.pending and self._is_free(r, overdue))
        return None if self.has_ended else next(free, None)

    def _is_free(self, row: Record, overdue: float) -> bool:
        if row.started is None:
            return True
        if not self.settings.shared:
            return self.settings.verdict or not self.run.search.stop
        is_alive = presence.is_alive(row.worker) if row.worker else None
        return time.time() - row.started >= overdue if is_alive is None else not is_alive

    def _publish(self) -> None:
        if self.history.file:
            self._settle()
            self.history.publish()

    def _settle(self) -> None:
        """Tell the history what only the run knows: why it has stopped, and what it favours."""
        history, is_over = self.history, self.has_ended and not self.out
        if self.has_ended:
            history.keep_stop(self._planned_stop or stop_of(self.run))
        history.keep_result(self.recommended(), is_over)
        if history.with_verdict and (history.about.stop or history.about.verdict):
            self._summary = summary = self._summary or summarize(history)
            if summary.best and summary.verdict:
                history.keep_result((summary.best.key, summary.best.value), is_over)
                history.keep_verdict(wording.verdict_entry(summary))


def _search_stage(settings: Settings, history: History) -> SearchStage:
    if not settings.is_judged:
        return SearchStage(settings, history)
    from rankbox.study.questions import QuestionStage  # Its model needs SciPy, which loads slowly.

    return QuestionStage(settings, history)


def _flattened(metrics: Mapping[Any, Any]) -> dict[str, Score]:
    """The name of a metric within another mapping has a dot."""
    flat: dict[str, Score] = {}
    for name, value in metrics.items():
        if not isinstance(name, str):
            raise TypeError(f"the names of metrics must be strings, not {name!r}")
        if isinstance(value, Mapping):
            flat |= {f"{name}.{inner}": own for inner, own in _flattened(value).items()}
        else:
            flat[name] = value
    return flat
