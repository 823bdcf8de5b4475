import pytest

from epiweave import wording


@pytest.mark.parametrize(
    ("share", "text"),
    [(0, "0%"), (1e-5, "under 0.1%"), (0.004, "0.4%"), (0.996, "99.6%"), (0.9999, "over 99.9%"), (1, "100%")],
)
def test_percent_never_rounds_to_certainty(share, text):
    assert wording.percent(share) == text
