import numpy as np
import pytest
from scipy.stats import qmc

from freqkit.numerics import Curve
from freqkit.numerics.sobol import sobol_digits


@pytest.mark.parametrize("size", [1, 2, 4, 6, 7])
def test_sobols_points_are_scipys(size):
    np.testing.assert_array_equal(sobol_digits(2**17, size) / 2**30, qmc.Sobol(size, scramble=False).random(2**17))


def test_a_curve_holds_a_parabola_and_stops_at_its_ends():
    knots, x = np.array([0, 0.3, 1, 1.1, 4]), np.linspace(0, 4, 50)
    curve = Curve(knots, knots * (knots - 3))
    np.testing.assert_allclose(curve(x), x * (x - 3), atol=1e-12)
    assert np.isnan(curve(np.array([-0.1, 4.1]))).all()
