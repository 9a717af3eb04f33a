"""The questions of one session, its replies, and the study that keeps them."""

import contextlib
import dataclasses
from collections.abc import Callable, Iterator
from typing import NamedTuple

from rankbox.algorithms.taste.forgiving import Forgiving
from rankbox.algorithms.taste.knockout import Knockout
from rankbox.algorithms.taste.moves import sweep_length
from rankbox.algorithms.taste.search import Pair, PairSearch
from rankbox.algorithms.taste.sweep import spare_questions
from rankbox.model import checks
from rankbox.model.allowed import find_allowed
from rankbox.model.checks import FilePath
from rankbox.model.oracle import Stop
from rankbox.model.randomness import stream
from rankbox.model.shape import Codes, Shape
from rankbox.storage.about import COMPARISONS, About
from rankbox.storage.keys import codes_of, key_of
from rankbox.storage.store import StudyError, as_study_error
from rankbox.storage.study_file import StudyFile
from rankbox.study.history import about_of
from rankbox.study.settings import Settings

_ASKS_PER_RIVAL = 3


class Reply(NamedTuple):
    a: Codes
    b: Codes
    sign: int | None
    """1 if a is better, -1 if b is, 0 for a tie, and None for a skip."""


def default_budget(shape: Shape, noisy: bool) -> int:
    budget = sweep_length(shape) + spare_questions(shape)
    # A forgiving search may ask a pair again, which in a tiny space would soon be all it does.
    return min(budget, max(1, _ASKS_PER_RIVAL * (shape.count - 1))) if noisy else budget


class Questions:
    """The pairs to put to a judge. They follow from the seed and the replies so far."""

    def __init__(self, settings: Settings, budget: int | None, study: FilePath | None) -> None:
        self.noisy, self.study, self.seed = settings.noisy, study, settings.seed
        self._space = settings.space
        self._shape = shape = settings.space.shape
        if self.noisy:
            Forgiving.check(shape)
        budget = default_budget(shape, self.noisy) if budget is None else budget
        self.budget = checks.whole_number(budget, "budget", 1)
        self.replies: list[Reply] = []
        self._ruled_out: dict[bytes, Codes] = {}
        self._failures: dict[bytes, str] = {}
        """Why previews failed, in this session or an earlier one, by their keys."""
        self._asked: list[Pair | None] = []
        """The next question, once it has been worked out."""
        self._file: StudyFile | None = None
        self._has_news = False
        try:
            if study is not None:
                about = about_of(settings)
                about = dataclasses.replace(about, answers=COMPARISONS, budget=self.budget)
                self._file = StudyFile(study, about)
                self.seed, self.replies = self._file.seed, self._stored(self._file)
                self._failures = dict(self._file.about.failed_previews)
            self._opening = self._choose_opening(settings)
            self._replay()
        except BaseException:
            self.close()
            raise

    @property
    def before(self) -> About | None:
        """The study as it was opened, if this session resumes one."""
        return self._file.before if self._file else None

    @property
    def stop(self) -> Stop | None:
        if self._next() is None:
            return "exhausted" if self.search.is_exhausted else "finished"
        return "budget" if self.answered >= self.budget else None

    def pair(self) -> Pair | None:
        """The two settings to compare, the likelier winner first, or None at the end."""
        return self._next() if self.answered < self.budget else None

    def reply(self, sign: int | None) -> None:
        """Answer or skip the pair. It is in the study when this returns, or else has no effect."""
        pair = self.pair()
        assert pair is not None
        if sign is not None:
            self._forget_mended(pair)
        self.replies.append(reply := Reply(*pair, sign))
        self._has_news = True
        try:
            self._hear(reply)
            if sign is None:
                self._save()
            elif file := self._file:
                file.add_comparison(self._about(file), self._key(reply.a), self._key(reply.b), sign)
        except BaseException:
            self.replies.pop()
            self._replay()
            raise

    def undo(self) -> None:
        """Take the last answer or skip back, and ask its question again."""
        reply = self.replies.pop()
        try:
            self._replay()
            if reply.sign is None:
                self._save()
            elif file := self._file:
                file.remove_last_comparison(self._about(file))
        except BaseException:
            self.replies.append(reply)
            self._replay()
            raise
        if self._is_allowed(reply):  # The search alone might ask another, after a failed preview.
            self._asked = [(reply.a, reply.b)]

    def set_budget(self, budget: int) -> None:
        if file := self._file:
            file.save(dataclasses.replace(self._about(file), budget=budget))
        self.budget = budget

    def reopen_skipped(self) -> None:
        """Forget the skips that were due to failed previews, which may since have been mended."""

        def has_failed(reply: Reply) -> bool:
            return any(self._key(x) in self._failures for x in (reply.a, reply.b))

        self._forget_skips(has_failed)
        # Older studies do not say which previews failed.
        if any(reply.sign is None for reply in self.replies) and self.stop == "finished":
            self._forget_skips(lambda reply: True)

    def rule_out(self, x: Codes, cause: str = "The preview failed.") -> None:
        """Until the session ends, neither ask about this setting again nor recommend it."""
        if not self.is_ruled_out(x):
            self._ruled_out[x.tobytes()] = x
            self._failures[self._key(x)] = cause
            self.search.rule_out(x)
            if self.replies:
                self._save()

    def is_ruled_out(self, x: Codes) -> bool:
        return x.tobytes() in self._ruled_out

    def likely_next(self) -> Iterator[Codes]:
        """The settings that the possible answers lead to, worked out as they are asked for."""
        pair, search = self.pair(), self.search.fork()
        is_last = self.answered + 1 >= self.budget

        def following(a: Codes, b: Codes) -> Iterator[Codes]:
            for sign in (1, -1, 0):
                (twin := search.fork()).record(a, b, sign)
                yield from (not is_last and twin.question()) or [twin.favourite()]

        return following(*pair) if pair else iter(())

    def close(self) -> None:
        if not (file := self._file):
            return
        has_news, self._has_news = self._has_news, False
        # All answers are on disk, so it costs none if the end cannot be stored.
        with contextlib.closing(file), contextlib.suppress(StudyError):
            if has_news and (stop := self.stop):
                file.save(dataclasses.replace(self._about(file), stop=stop))

    def _forget_mended(self, pair: Pair) -> None:
        """A failure stays on record while a stored answer may be due to it."""
        for x in pair:
            if (point := self._key(x)) in self._failures and not self.is_ruled_out(x):
                answered = (own for a, b, sign in self.replies if sign for own in (a, b))
                if not any((own == x).all() for own in answered):
                    del self._failures[point]

    def _forget_skips(self, is_void: Callable[[Reply], bool]) -> None:
        kept = [reply for reply in self.replies if reply.sign is not None or not is_void(reply)]
        if len(kept) < len(self.replies):
            self.replies = kept
            self._replay()

    def _next(self) -> Pair | None:
        if not self._asked:
            self._asked = [self.search.question()]
        return self._asked[0]

    def _choose_opening(self, settings: Settings) -> list[Codes]:
        shape, rng = self._shape, stream(self.seed, "start")
        stored = [reply.a for reply in self.replies[:1] if shape.allows(reply.a)]
        opening = {x.tobytes(): x for x in (*stored, *settings.opening)}
        return list(opening.values()) or [find_allowed(shape, settings.space.defaults, rng)]

    def _replay(self) -> None:
        rng = stream(self.seed, "algorithm")
        kind = Forgiving if self.noisy else Knockout
        self.search: PairSearch = kind(self._shape, self._opening, rng)
        self.answered = 0
        self._asked = []
        for x in self._ruled_out.values():
            self.search.rule_out(x)
        for reply in self.replies:
            self._hear(reply)

    def _hear(self, reply: Reply) -> None:
        self.answered += reply.sign is not None
        self._asked = []
        # An answer about a setting that today's rules refuse only counts.
        if self._is_allowed(reply):
            self.search.record(*reply)

    def _is_allowed(self, reply: Reply) -> bool:
        return self._shape.allows(reply.a) and self._shape.allows(reply.b)

    def _key(self, x: Codes) -> bytes:
        return key_of(x, self._space)

    def _save(self) -> None:
        if (file := self._file) and file.unsaved(about := self._about(file)):
            file.save(about)

    def _about(self, file: StudyFile) -> About:
        turns = enumerate(self.replies)
        return dataclasses.replace(
            file.about,
            budget=self.budget,
            stop=None,
            recommended=self._key(self.search.favourite()) if self.answered else None,
            skipped=[(i, self._key(a), self._key(b)) for i, (a, b, sign) in turns if sign is None],
            failed_previews=dict(self._failures),
        )

    def _stored(self, file: StudyFile) -> list[Reply]:
        with as_study_error(file.path or ""):
            rows: list[tuple[bytes, bytes, int | None]] = list(file.contents.comparisons)
            for turn, a, b in file.about.skipped:
                rows.insert(turn, (a, b, None))
            return [
                Reply(codes_of(a, self._space), codes_of(b, self._space), sign)
                for a, b, sign in rows
            ]
