import numpy as np

from epiweave.compiled.decorators import kernel
from epiweave.simulation.kernels.logarithm import log


@kernel
def take_logarithms(values):
    for place in range(len(values)):
        values[place] = log(values[place])


def test_the_logarithm_is_the_c_librarys_to_a_few_units_in_the_last_place():
    small = 2.0 ** -np.linspace(0.001, 53, 50_000)
    values = np.concatenate([small, 1 - small, np.linspace(0.3, 3, 50_000), [1.0]])
    found = values.copy()
    take_logarithms(found)
    # The series stops before r^7 / 7, with r up to 2^-8: that is 2.3 units of r.
    np.testing.assert_allclose(found, np.log(values), rtol=8 * 2.0**-52, atol=0)
