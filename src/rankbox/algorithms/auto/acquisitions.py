"""What a trial is worth: its expected improvement, or the volume that it may add to a front."""

import math

import numpy as np

from rankbox.algorithms.auto.ascent import Worth
from rankbox.algorithms.auto.aspect_model import Observation
from rankbox.algorithms.auto.surrogate import Surrogate
from rankbox.model import ranks
from rankbox.model.aspects import aspects_of
from rankbox.model.kinds.kind import Codes, Floats, Rng
from rankbox.surrogates.belief import Belief
from rankbox.surrogates.hypervolume import OpenRegion, is_undominated
from rankbox.surrogates.normal import log_improvement

# With one aim, so many of the best observations stay in the model, however old they are.
_BEST_KEPT = 32
# Volume counts so far past the front's ends, as a share of the spread of all observations.
_REACH = 0.5
# Some gap in a front is nearly always worth more than a gamble. Tuned on storm, lrzip, nas.
_FRONT_EXPLORATION = 0.5
# Each proposal multiplies a tilt by a factor between these.
_TILTS = 0.5, 2
# In standard errors of its effect: what a change of the baseline must promise to be tried.
_RELUCTANCE = 0.25


class ExpectedImprovement:
    """Weighed by the chance that the trial counts. Until one does, only that chance matters."""

    needs_scale = False
    """Whether it reads heights from the beliefs of the aims, and not just leads."""
    crosses = 0
    """How many crosses of the front's members to consider for each proposal."""

    def __init__(self, rng: Rng) -> None:
        self._rng = rng

    def worth(
        self, model: Surrogate, best: Codes, pending: list[Codes], exploration: float
    ) -> Worth:
        """On a log scale. `exploration` is a factor on the model's doubt."""
        belief, has_none = model.aims[0].belief, not model.observations
        if not (belief and (model.aspects.is_one_order or has_none or model.is_within().any())):
            return model.log_chance
        if model.aims[0].process.is_chaotic:
            return _possible_truth(model, belief, best, self._rng)
        gains = belief.gains_over(model.row(best))

        def worth(codes: Codes) -> Floats:
            rows = model.encoding(codes)
            mean, deviation = gains(rows)
            return log_improvement(mean, exploration * deviation) + model.log_chance(codes, rows)

        return worth

    def is_gain(self, model: Surrogate, new: Observation) -> bool:
        """Whether the observation that was added last is progress."""
        rivals = (x for x in reversed(model.observations) if x.group == new.group and x is not new)
        return all(each.rank < new.rank for each in rivals)

    def leaders(self, model: Surrogate, observations: list[Observation]) -> list[Observation]:
        """Those that the model should not forget. Among groups, ranks cannot say: the last do."""
        if model.groups == 1:
            observations = sorted(observations, key=lambda each: each.rank)
        return observations[-_BEST_KEPT:]

    def front(self, model: Surrogate) -> list[Observation]:
        """Those to improve on in turn, if no single one is best."""
        return []


class ExpectedHypervolume:
    """Volumes are in the models' own scales, so only each aim's order counts."""

    needs_scale, crosses = True, 128

    def __init__(self, rng: Rng) -> None:
        self._rng = rng

    def worth(
        self, model: Surrogate, best: Codes, pending: list[Codes], exploration: float
    ) -> Worth:
        beliefs, is_within = [aim.belief for aim in model.aims if aim.belief], model.is_within()
        if not (beliefs and is_within.any()):
            return model.log_chance
        heights = _heights(model)[:, [aim.belief is not None for aim in model.aims]]
        points = heights[is_within]
        if pending:
            rows = model.encoding(np.array(pending))
            points = np.vstack([points, np.transpose([own.predict(rows)[0] for own in beliefs])])
        corner = points[is_undominated(points)].min(axis=0) - _REACH * np.ptp(heights, axis=0)
        region, factor = OpenRegion(points, corner, self._rng), _FRONT_EXPLORATION * exploration

        def worth(codes: Codes) -> Floats:
            rows = model.encoding(codes)
            predictions = (belief.predict(rows) for belief in beliefs)
            gain = region.log_gain([(mean, factor * doubt) for mean, doubt in predictions])
            return gain + model.log_chance(codes, rows)

        return worth

    def is_gain(self, model: Surrogate, new: Observation) -> bool:
        def covers(other: Observation) -> bool:
            theirs, own = aspects_of(other.rank), aspects_of(new.rank)
            return other is not new and all(theirs[i] >= own[i] for i in range(len(model.aims)))

        rivals = filter(covers, reversed(model.observations))
        return model.counts(new.rank) and not any(model.counts(each.rank) for each in rivals)

    def leaders(self, model: Surrogate, observations: list[Observation]) -> list[Observation]:
        """Of equal ones, the earliest."""
        within = [each for each in reversed(observations) if model.counts(each.rank)]
        aspects = [aspects_of(each.rank) for each in within]
        points = np.transpose([ranks([own[i] for own in aspects]) for i in range(len(model.aims))])
        return [within[i] for i in np.flatnonzero(is_undominated(points))[::-1]]

    def front(self, model: Surrogate) -> list[Observation]:
        """Of those within the limits. Under noise, by what the models make of them."""
        observations, within = model.observations, np.flatnonzero(model.is_within())
        if model.is_noisy:
            points = _heights(model)
        else:
            levels = [aim.process.levels[aim.places_of(observations)] for aim in model.aims]
            points = np.column_stack(levels)
        return [observations[i] for i in within[is_undominated(points[within])]]


def _possible_truth(model: Surrogate, belief: Belief, best: Codes, rng: Rng) -> Worth:
    """The mean, tilted by a draw of its error (Thompson 1933).

    Amid chaos a small step from the best shows nothing. A tilt changes many choices at once, and
    all answers together tell them apart. Choices without effect would drift, and hide gains that
    depend on them. So a change of the baseline is marked down, the less the more is known of it.
    """
    factor = math.exp(rng.uniform(*np.log(_TILTS)))
    mean, (tilt, errors) = belief.mean(), belief.draw_tilt(model.row(best), rng)

    def worth(codes: Codes) -> Floats:
        rows = model.encoding(codes)
        guess = mean(rows) + factor * rows @ tilt - _RELUCTANCE * model.changes(rows) @ errors
        return guess + model.log_chance(codes, rows)

    return worth


def _heights(model: Surrogate) -> Floats:
    """A row for each observation, and a column for each aim."""
    heights = np.zeros((len(model.observations), len(model.aims)))
    for column, aim in zip(heights.T, model.aims, strict=True):
        if aim.belief:
            known = aim.belief.means if model.is_noisy else aim.belief.heights
            column[:] = known[aim.places_of(model.observations)]
    return heights
