"""What the page shows of a session, and what its keys do to it. Any thread may call."""

import hashlib
import hmac
import secrets
import threading
from pathlib import Path

import numpy as np

from rankbox.judging.content import FORMATS, harmless
from rankbox.judging.outputs import Output
from rankbox.judging.session import Session
from rankbox.model.shape import Codes
from rankbox.study import wording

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
        earlier, answered = session.study.before, session.history.spent
        # "More" stores a budget of the answers so far plus ten. The same command goes on with it.
        if earlier and session.budget <= earlier.budget - _MORE <= answered:
            session.extend(earlier.budget)

    def state(self) -> dict[str, object]:
        with self.lock:
            session, study = self.session, self.session.study
            previews = list(map(self._described, session.previews()))
            pair, order, best = session.pair(), -1 if self._is_swapped() else 1, study.favourite()
            state = {
                "turn": self._turn(),
                "answered": session.history.spent,
                "most": session.most,
                "canUndo": bool(session.history.questions) and not session.is_finished,
                "isFinished": session.is_finished,
                "study": study.path,
                "warnings": study.warnings,
                "previews": previews[::order],
                "subject": session.subject,
                **self._standing(best),
            }
            if not pair:
                verdict = wording.verdict_text(study.loop.summary) if study.has_verdict else ""
                ending = {"stop": session.stop, "line": study.line_to_paste(best)}
                return state | ending | {"subject": verdict}
            rows = zip(*map(study.rows, pair[::order]), strict=True)
            return state | {"differences": [[a.title, a.shown, b.shown] for a, b in rows if a != b]}

    def act(self, action: str, turn: str) -> bool:
        """Do it, unless it was meant for another turn or cannot be done now."""
        with self.lock:
            session = self.session
            if session.is_finished or turn != self._turn():
                return False
            if action == "finish":
                session.is_finished = True
            elif action == "undo" and session.history.questions:
                session.undo()
            elif action == "more" and session.stop == "budget":
                session.extend(session.history.spent + _MORE)
            elif action == "skip" and session.question:
                session.skip()
            elif action in ("left", "right", "tie") and session.question:
                if None in session.previews():
                    return False
                sign = {"left": 1, "right": -1, "tie": 0}[action]
                session.answer(-sign if self._is_swapped() else sign)
            else:
                return False
            return True

    def _is_swapped(self) -> bool:
        """Unless the search has shuffled: at random, and yet the same after a restart."""
        row, seed = self.session.question, self.session.study.loop.settings.seed
        if not row or row.is_shuffled:
            return False
        return bool(np.random.default_rng([seed, row.number]).integers(2))

    def _turn(self) -> str:
        """Names the question on show, so that a reply which comes twice or late counts once."""
        session = self.session
        signs, shown = [row.score for row in session.history.answers], session.question
        text = repr((signs, shown and (shown.keys, shown.instance), session.is_finished))
        return hashlib.sha256(text.encode()).hexdigest()[:16]

    def _standing(self, favourite: Codes) -> dict[str, object]:
        if self._favourite[0] != (key := (self._turn(), favourite.tobytes())):
            study = self.session.study
            shares = study.stage.search.settled()
            by_choice = (float(shares[span].mean()) for span in study.space.spans.values())
            rows = zip(study.rows(favourite), by_choice, strict=True)
            listed = [[row.title, row.shown, round(share, 2)] for row, share in rows]
            self._favourite = key, {"favourite": listed, "settled": round(shares.mean(), 2)}
        return self._favourite[1]

    def _described(self, preview: Output | None) -> dict[str, str]:
        if preview is None:
            return {"kind": "waiting"}
        if not (path := preview.path):
            return {"kind": "failed", "error": harmless(preview.error or "")}
        name = hmac.digest(self._secret, path.name.encode(), "sha256").hex()
        self.previews[name] = path
        return {"kind": FORMATS[path.suffix[1:]].kind, "address": f"/previews/{name}"}
