import numpy as np
import pytest

from epiweave.assessment.listed import never_listed
from epiweave.simulation.tally import spread


@pytest.mark.parametrize(("ill", "share"), [(40, 0.5), (200, 0.8), (300, 0.2)])
def test_the_range_of_those_never_listed_holds_the_truth_nine_times_in_ten(ill, share):
    random = np.random.default_rng(0)
    totals = random.poisson(ill, 400)
    listed = random.binomial(totals, share)
    ranges = [never_listed(int(count), None, share) for count in listed]
    held = [
        each["q05"] <= missed <= each["q95"] for each, missed in zip(ranges, totals - listed, strict=True)
    ]
    assert 0.86 < np.mean(held) < 0.97


def test_doubt_about_late_reports_widens_it_as_in_a_simulation():
    random = np.random.default_rng(0)
    late = random.negative_binomial(4, 0.1, 100_000)
    expected = spread(random.negative_binomial(30.5 + late, 0.6))
    found = never_listed(30, spread(late), 0.6)
    assert (found["mean"], found["sd"]) == pytest.approx((expected["mean"], expected["sd"]), rel=0.02)
    assert never_listed(30, None, 1) is None
