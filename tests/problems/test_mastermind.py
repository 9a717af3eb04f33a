"""The game against its definition, and its name."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import rankbox
from rankbox.problems import Mastermind, Rescaled, make


@given(st.sampled_from([1, 7, 4097]), st.sampled_from([2, 3, 256]), st.integers(0, 10**6))
def test_the_score_counts_the_right_positions(n, colours, seed):
    game = make(f"mastermind:{colours}", n, seed)
    guess = np.random.default_rng(seed).integers(colours, size=n).tolist()
    assert game(guess) == sum(a == b for a, b in zip(guess, game.target, strict=True))
    assert game(game.target) == game.optimum == n


def test_targets_use_every_colour_and_the_bare_name_is_the_board_game():
    assert set(make("mastermind", 200, 1).target) == set(range(6))


@pytest.mark.parametrize("algorithm", ["auto", "coin-weighing"])
def test_a_games_own_n_stands_for_its_colours(algorithm):
    game = Mastermind(30, 5, seed=1)
    f = Rescaled(game, seed=1)
    result = rankbox.maximize(f, f.n, algorithm, target=f.optimum, seed=1)
    assert result.x.tolist() == game.target.tolist()


@pytest.mark.parametrize(
    ("mistake", "message"),
    [
        (lambda: make("mastermind:1", 5), "colours must be a whole number from 2 to 256, not 1"),
        (lambda: make("mastermind:K", 5), "as in 'mastermind:4'"),
        (lambda: Mastermind(2, 3)([0, 3]), "below each choice's size"),
        (lambda: rankbox.maximize(Mastermind(2, 3), 5), "the problem has 2 positions"),
    ],
)
def test_mistakes_are_named(mistake, message):
    with pytest.raises(ValueError, match=message):
        mistake()
