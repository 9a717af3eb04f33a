"""What holds of any mix of features, at every step of a study's life."""

import pytest

from agreement import check_life
from mixes import Mix, covering

SEEDS = covering(range(200, 300))
"""bench/tables/summary.py checks 500 others."""


@pytest.mark.parametrize("seed", SEEDS)
def test_all_front_ends_agree_on_a_tried_and_allowed_result_within_the_budget(
    seed, tmp_path, monkeypatch
):
    monkeypatch.chdir(tmp_path)
    assert check_life(Mix.drawn(seed)) > 0
