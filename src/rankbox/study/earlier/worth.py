"""Whether an earlier study's order has held: its model beside the study's own trials."""

from collections.abc import Iterator

import numpy as np

from rankbox.model import ranks
from rankbox.storage.keys import table_of
from rankbox.storage.record import ADDED, SEARCH
from rankbox.study.notes import Kind, Note
from rankbox.study.trials import Trials
from rankbox.surrogates import blas
from rankbox.surrogates.earlier import mean_of
from rankbox.surrogates.encoding import Encoding
from rankbox.surrogates.ranks import RankModel

_LEAST_SETTINGS, _MOST_TRIALS = 12, 128
_CLEAR, _SOME = 2.5, 1.0
"""In standard errors."""


def on_earlier(trials: Trials) -> Iterator[Note]:
    """By the first aim, or else by the first metric that the earlier study has."""
    if trials.is_judged:
        yield from _beside_answers(trials)
        return
    done = [row for row in trials.rows if row.state == "done" and row.stage != ADDED]
    latest = {(row.key, row.instance): row for row in sorted(done, key=lambda r: r.number)}
    rows = list(latest.values())[:: 1 + max(len(latest) - 1, 0) // _MOST_TRIALS]
    settings, encoding = len({row.key for row in rows}), Encoding(trials.space.shape)
    names = list(dict.fromkeys(row.instance for row in rows))
    groups = np.array([names.index(row.instance) for row in rows], np.intp)
    merits = np.array(ranks([trials.rank_of_score(row.score) for row in rows]), float)
    is_better = (merits[:, None] > merits) & (groups[:, None] == groups)
    if settings < _LEAST_SETTINGS or not is_better.any():
        yield from (Note(Kind.EARLIER_UNTOLD, names=[own.name]) for own in trials.earlier_copies)
        return
    encoded, model = encoding(trials.table(rows)), RankModel(encoding, True, len(names))
    with blas.one_thread(workers_rest=True):
        belief = model.fit(model.fill(encoded, merits, np.zeros(len(rows), np.bool_), groups))
    assert belief
    for copy, study in zip(trials.earlier_copies, trials.earlier, strict=True):
        if not (mean := mean_of(study, encoding, 0)):
            yield Note(Kind.EARLIER_LACKS, names=[copy.name], cause=trials.goal.names[0])
            continue
        expected = mean(encoded)
        right = np.sign(expected[:, None] - expected)[is_better].mean()
        kind = _finding(belief.support(mean), right)
        yield Note(kind, round(50 + 50 * right), settings, names=[copy.name])


def _beside_answers(trials: Trials) -> Iterator[Note]:
    """Each pair counts once, since a judge may well repeat itself."""
    asked = (
        row for row in trials.questions if row.is_from_judge and row.score and row.stage == SEARCH
    )
    rows = list({frozenset(row.keys): row for row in asked}.values())
    keys, encoding = [key for row in rows for key in row.keys], Encoding(trials.space.shape)
    for copy, study in zip(trials.earlier_copies, trials.earlier, strict=True):
        if len(rows) < _LEAST_SETTINGS or not (mean := mean_of(study, encoding, 0)):
            yield Note(Kind.EARLIER_UNTOLD, names=[copy.name])
            continue
        expected = mean(encoding(table_of(keys, trials.space)))
        # Most questions are close calls, so those that the earlier study is sure of weigh most.
        leads = (expected[::2] - expected[1::2]) * [row.score for row in rows]
        support, right = leads.sum() / (np.linalg.norm(leads) or 1), np.sign(leads).mean()
        share = round(50 + 50 * right)
        yield Note(_finding(support, right), share, len(set(keys)), names=[copy.name])


def _finding(support: float, right: float) -> Kind:
    """Trials that lie close together agree by chance too, which `support` allows for."""
    if support * right > 0 and abs(support) > _CLEAR:
        return Kind.EARLIER_HELD if right > 0 else Kind.EARLIER_REVERSED
    return Kind.EARLIER_PARTLY_HELD if support > _SOME and right > 0 else Kind.EARLIER_DID_NOT_HOLD
