"""A judged study as the model of taste reads it."""

import functools

from rankbox.model.shape import Codes
from rankbox.storage.record import Record
from rankbox.study.trials import Trials
from rankbox.surrogates.belief import OfRows
from rankbox.surrogates.earlier import mean_of
from rankbox.surrogates.encoding import Encoding, Floats
from rankbox.surrogates.taste.columns import Answer, Hint
from rankbox.surrogates.taste.judge import EXACT, FALLIBLE, OVER_INPUTS, Judge


def answer_of(trials: Trials, row: Record) -> Answer:
    a, b = map(trials.codes, row.keys)
    return Answer(a, b, row.score, row.is_shuffled and not any(row.faults))


def expected_judge(trials: Trials) -> Judge:
    return OVER_INPUTS if trials.instances else FALLIBLE if trials.is_noisy else EXACT


def hints_for(trials: Trials) -> list[Hint]:
    """One for each earlier study that shows an order."""
    if not trials.earlier:
        return []
    encoding = Encoding(trials.space.shape)

    def liking(mean: OfRows, settings: Codes) -> Floats:
        return mean(encoding(settings))

    means = (mean_of(study, encoding, 0) for study in trials.earlier)
    return [functools.partial(liking, mean) for mean in means if mean]
