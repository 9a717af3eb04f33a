"""The verdict's trials: a candidate and the baseline, in fresh pairs of random order.

The search has picked its winner for good scores, so those overstate it. New trials do not, and
within a pair both settings meet the same warm-up and drift.
"""

from decimal import Decimal

import numpy as np

from rankbox.model.randomness import stream
from rankbox.storage.store import Observation
from rankbox.tuning.blame import Unsteady, prime_suspect
from rankbox.tuning.ledger import VERDICT, Ledger
from rankbox.tuning.rounds import Rounds

_ROUND = 4
_BLOCK = 4
"""Of so many pairs, half have each order."""


def chance_for(ledger: Ledger, step: int) -> "np.random.Generator":
    """Randomness that depends on the seed and the step alone, so that a resumed run repeats it."""
    return np.random.default_rng([int(stream(ledger.seed, "verdict").integers(2**63)), step])


def in_random_order(
    ledger: Ledger, pair: tuple[bytes, bytes], first: int, count: int
) -> list[bytes]:
    """The trials of `count` pairs, from the pair with the number `first`."""
    keys: list[bytes] = []
    for number in range(first, first + count):
        is_swapped = chance_for(ledger, number // _BLOCK).permutation(_BLOCK)[number % _BLOCK] % 2
        keys += reversed(pair) if is_swapped else pair
    return keys


def reliable(ledger: Ledger, key: bytes, baseline: bytes) -> bytes:
    """The setting, less the changes that seem to have made it fail. At worst, the baseline."""
    while key != baseline and ledger.has_failed(key):
        if (suspect := prime_suspect(ledger, key)) is None:
            return baseline
        key = ledger.put_back(key, [suspect])
    return key


def challenger(ledger: Ledger, favourite: bytes, baseline: bytes) -> bytes:
    """The search's favourite. If that may fail, what is sound of the setting that scored best."""
    unsteady = Unsteady(ledger, ledger.rows)
    if favourite != baseline and not (ledger.has_failed(favourite) or unsteady.among(favourite)):
        return favourite
    scored = [key for key in ledger.by_key if ledger.worth(key).is_finite()]
    for key in sorted(scored, key=lambda key: (ledger.worth(key), key), reverse=True):
        steady = ledger.put_back(key, unsteady.among(key))
        if ledger.allows(steady) and (sound := reliable(ledger, steady, baseline)) != baseline:
            return sound
    return baseline


def hold_trials(ledger: Ledger, rounds: Rounds, end: int, key: bytes, baseline: bytes) -> None:
    """Until the study has `end` trials. A candidate that fails gives way to what is left of it."""
    while (count := min(end - len(ledger.rows), max(ledger.batch, _ROUND)) // 2) > 0:
        if (candidate := reliable(ledger, key, baseline)) == baseline:
            return
        is_broken = ledger.typical_score(baseline) is None and len(ledger.trials(baseline)) > 2
        first = 1 + max((row.note["pair"] for row in _verdict_rows(ledger)), default=-1)
        pair = candidate, candidate if is_broken else baseline
        notes = [{"pair": first + i // 2} for i in range(2 * count)]
        rounds.measure(VERDICT, in_random_order(ledger, pair, first, count), notes)


def pairs(ledger: Ledger, candidate: bytes, baseline: bytes) -> list[tuple[Decimal, Decimal]]:
    """The scores of the candidate and of the baseline, for each pair that has both."""
    scores: dict[int, dict[bytes, Decimal]] = {}
    for row in _verdict_rows(ledger):
        if row.score is not None:
            scores.setdefault(row.note["pair"], {})[row.point] = row.score
    whole = (pair for pair in scores.values() if candidate in pair and baseline in pair)
    return [(pair[candidate], pair[baseline]) for pair in whole] if candidate != baseline else []


def _verdict_rows(ledger: Ledger) -> list[Observation]:
    return [row for row in ledger.rows if row.phase == VERDICT]
