import json

import numpy as np
import pytest
from case_lists import assessed, cases

import epiweave as ew
from epiweave.errors import InputError


@pytest.mark.parametrize("interval", [None, (5, 2.5)])
@pytest.mark.parametrize("onsets", [[3], [3] * 9, [0, 4, 5, 9, 9, 11, 14, 15]])
def test_every_figure_is_given_or_explained(onsets, interval):
    found, _ = assessed(cases(onsets), max(onsets), interval)
    json.dumps([found.now, found.basis], allow_nan=False)
    assert {name for name, value in found.now.items() if value is None} == set(found.now["missing"])
    assert (found.now["no_more_cases"] is not None) == bool(interval)
    assert (found.now["growing"] is not None) == (len(onsets) == 8)
    assert (found.rt is not None) == bool(interval and len(onsets) == 8)


def test_the_seed_fixes_the_result():
    onset = np.arange(40) // 2
    listed = cases(onset, reported=np.minimum(onset + np.arange(40) % 4, 19))
    first, again, other = (assessed(listed, 19, (5, 2.5), seed=seed)[0] for seed in (1, 1, 2))
    assert first.now == again.now != other.now
    assert first.nowcast.equals(again.nowcast)


def test_a_mistyped_year_is_named():
    with pytest.raises(InputError, match="line 3: day -9000 is over 20 years before today"):
        assessed(cases([5, -9000]), 9)


def test_ebola_has_its_published_serial_interval_unless_its_durations_change(tmp_path):
    """Without it, the interval is the incubation and then an exponential wait for transmission."""
    (tmp_path / "cases.csv").write_text("id,onset\na,1\nb,14\n")
    for settings, mean in (({}, 15.4), ({"parameters.incubation_mean": 8}, 8 + 5.61)):
        observed = ew.assess(tmp_path / "cases.csv", disease="ebola", settings=settings).summary["observed"]
        assert observed["serial_interval"]["mean"] == pytest.approx(mean, abs=0.2)
