"""What the page shows of a session, and what its keys do to it. Any thread may call."""

import hashlib
import hmac
import secrets
import threading
from pathlib import Path

import numpy as np

from rankbox.judging.content import FORMATS, harmless
from rankbox.judging.previews import Preview
from rankbox.judging.session import Session
from rankbox.model.shape import Codes

ACTIONS = ("left", "right", "tie", "skip", "undo", "more", "finish")

_MORE = 10


class View:
    def __init__(self, session: Session) -> None:
        self.session = session
        self.lock = threading.RLock()
        self.previews: dict[str, Path] = {}
        """By a name that cannot be guessed, and that tells nothing of the page's token."""
        self._secret = secrets.token_bytes()
        self._favourite: tuple[object, dict[str, object]] = (None, {})
        questions, earlier = session.questions, session.questions.before
        # "More" stores a budget of the answers so far plus ten. The same command goes on with it.
        if earlier and questions.budget <= earlier.budget - _MORE <= questions.answered:
            questions.set_budget(earlier.budget)

    def state(self) -> dict[str, object]:
        with self.lock:
            session, questions = self.session, self.session.questions
            previews = list(map(self._described, session.previews()))
            pair, order = session.pair(), -1 if self._is_swapped() else 1
            state = {
                "turn": self._turn(),
                "answered": questions.answered,
                "most": session.most,
                "canUndo": bool(questions.replies) and not session.is_finished,
                "isFinished": session.is_finished,
                "study": questions.study,
                "warnings": session.warnings,
                "previews": previews[::order],
                **self._standing(questions.search.favourite()),
            }
            if not pair:
                return state | {"stop": questions.stop, "line": session.line_to_paste()}
            rows = zip(*map(session.rows, pair[::order]), strict=True)
            return state | {"differences": [[a.title, a.shown, b.shown] for a, b in rows if a != b]}

    def act(self, action: str, turn: str) -> bool:
        """Do it, unless it was meant for another turn or cannot be done now."""
        with self.lock:
            session, questions = self.session, self.session.questions
            if session.is_finished or turn != self._turn():
                return False
            if action == "finish":
                session.is_finished = True
            elif action == "undo" and questions.replies:
                questions.undo()
                # Even past the budget, the question whose answer went is shown.
                questions.budget = max(questions.budget, questions.answered + 1)
            elif action == "more" and questions.stop == "budget":
                questions.set_budget(questions.answered + _MORE)
            elif action == "skip" and session.pair():
                session.skip()
            elif action in ("left", "right", "tie") and session.pair():
                if None in session.previews():
                    return False
                sign = {"left": 1, "right": -1, "tie": 0}[action]
                session.answer(-sign if self._is_swapped() else sign)
            else:
                return False
            return True

    def _is_swapped(self) -> bool:
        """Random, and yet the same after a reload or a restart."""
        questions = self.session.questions
        return bool(np.random.default_rng([questions.seed, len(questions.replies)]).integers(2))

    def _turn(self) -> str:
        """Names the question on show, so that a reply which comes twice or late counts once."""
        session, replies = self.session, self.session.questions.replies
        shown = [x.tolist() for x in session.pair() or ()]
        text = repr((len(replies), [reply.sign for reply in replies], shown, session.is_finished))
        return hashlib.sha256(text.encode()).hexdigest()[:16]

    def _standing(self, favourite: Codes) -> dict[str, object]:
        if self._favourite[0] != (key := (self._turn(), favourite.tobytes())):
            shares = self.session.questions.search.settled()
            rows = zip(self.session.rows(favourite), shares.tolist(), strict=True)
            listed = [[row.title, row.shown, round(share, 2)] for row, share in rows]
            self._favourite = key, {"favourite": listed, "settled": round(shares.mean(), 2)}
        return self._favourite[1]

    def _described(self, preview: Preview | None) -> dict[str, str]:
        if preview is None:
            return {"kind": "waiting"}
        if not (path := preview.path):
            return {"kind": "failed", "error": harmless(preview.error or "")}
        name = hmac.digest(self._secret, path.name.encode(), "sha256").hex()
        self.previews[name] = path
        return {"kind": FORMATS[path.suffix[1:]].kind, "address": f"/previews/{name}"}
