"""Optuna's own suite for samplers. Its cases for several objectives do not apply."""

import pytest

from rankbox.optuna import Sampler

cases = pytest.importorskip("optuna.testing.pytest_samplers")


class TestSampler(
    cases.BasicSamplerTestCase, cases.RelativeSamplerTestCase, cases.SingleOnlySamplerTestCase
):
    @pytest.fixture
    def sampler(self):
        return lambda: Sampler(seed=1)
