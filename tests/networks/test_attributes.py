import numpy as np

from epiweave.networks.attributes import as_numbers


def test_attributes_may_have_decimal_commas():
    assert as_numbers(np.array(["41,5", "7"], dtype=object)).tolist() == [41.5, 7]
