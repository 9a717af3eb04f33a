"""The normal distribution's tail, against SciPy."""

import numpy as np
import pytest
from scipy import integrate, special
from scipy.stats import norm

from rankbox.surrogates import normal

Z = np.linspace(-30, 30, 241)
FAR = np.array([-1e6, -1e3, -50, -38, -30, 0, 40, 1e6])


def test_the_log_of_the_cdf_is_scipys():
    assert normal.log_cdf(Z) == pytest.approx(special.log_ndtr(Z), rel=1e-10, abs=1e-14)


def test_the_hazard_is_scipys():
    assert np.log(normal.hazard(Z)) == pytest.approx(norm.logpdf(Z) - norm.logcdf(Z))


@pytest.mark.parametrize("deviation", [0.01, 1, 7])
def test_the_improvement_is_its_integral(deviation):
    def integral(z):
        # The density at zero is taken out, as it is too small to integrate beside.
        rest, _ = integrate.quad(lambda t: t * np.exp(t * z - t**2 / 2), 0, 20)
        return np.log(deviation * rest) + norm.logpdf(z)

    z = np.array([-30, -12, -3, -0.5, 0, 1, 6])
    found = normal.log_improvement(z * deviation, np.full(len(z), deviation))
    assert found == pytest.approx(list(map(integral, z)), abs=1e-6)


def test_hopeless_settings_keep_their_order():
    assert (np.diff(normal.log_improvement(FAR, np.ones(len(FAR)))) > 0).all()


@pytest.mark.parametrize("function", [normal.log_cdf, normal.hazard])
def test_far_tails_stay_finite(function):
    assert np.isfinite(function(FAR)).all()
