"""What holds of any mix of features, at every step of a study's life."""

import pytest

from agreement import check_judged_life, check_life
from mixes import Mix, covering

MIXES = [Mix.drawn(seed) for seed in range(200, 300)]
"""bench/tables/summary.py checks 100 others."""


def by_seed(mix):
    return mix.seed


@pytest.mark.parametrize("mix", covering([mix.as_judged() for mix in MIXES]), ids=by_seed)
def test_all_front_ends_agree_on_a_judged_study(mix, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert check_judged_life(mix) > 0


@pytest.mark.parametrize("mix", covering(MIXES), ids=by_seed)
def test_all_front_ends_agree_on_a_tried_and_allowed_result_within_the_budget(
    mix, tmp_path, monkeypatch
):
    monkeypatch.chdir(tmp_path)
    assert check_life(mix) > 0
