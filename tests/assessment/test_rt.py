import numpy as np
import pandas as pd
import pytest
from case_lists import assessed, cases, daily

from epiweave.assessment.serial_interval import on_whole_days

INTERVAL = (5.0, 2.5)
CHANCES = on_whole_days(*INTERVAL, 60)


def renewed(rts, imports):
    """The local onsets that the renewal equation expects."""
    local = np.zeros(len(rts))
    for day in range(1, len(rts)):
        local[day] = rts[day] * np.convolve(local + imports, CHANCES)[day]
    return local


def rt_of_growth(rate):
    return 1 / (CHANCES @ np.exp(-rate * np.arange(61)))


def test_with_a_window_it_is_epiestims(data):
    folder = data / "influenza_school_2009"
    theirs = pd.read_csv(folder / "flu2009_rt_gamma_si.csv")
    found, _ = assessed(daily(pd.read_csv(folder / "flu2009_onsets.csv")["cases"]), 31, (2.6, 1.5), window=7)
    assert (found.rt["day"] + 1).tolist() == theirs["t_end"].tolist()
    names = ["Mean", "Std", "Quantile.0.05", "Quantile.0.25", "Median", "Quantile.0.75", "Quantile.0.95"]
    assert found.rt.iloc[:, 1:].to_numpy() == pytest.approx(
        theirs[[f"{name}(R)" for name in names]].to_numpy(), abs=1e-5
    )


def test_in_a_window_imports_infect_but_are_not_infected():
    listed = cases([0, 2, 2, 4], counts=[10, 6, 4, 20], imported=[1, 0, 1, 0])
    found, _ = assessed(listed, 4, (2, 1e-3), window=4)
    assert found.now["rt"]["mean"] == pytest.approx((1 + 6 + 20) / (1 / 5 + 10 + 10), rel=1e-3)


def test_late_reports_pull_a_window_down_and_it_says_so_but_not_the_smooth_estimate():
    within = np.linspace(0.1, 1, 7)
    listed = daily(50 * np.exp(0.05 * np.arange(50)) * np.r_[np.ones(43), within[::-1]])
    windowed, warnings = assessed(listed, 49, INTERVAL, delay=within, window=7)
    assert windowed.now["rt"]["q95"] < 1
    assert "so it is too low" in warnings
    smooth, _ = assessed(listed, 49, INTERVAL, delay=within)
    # The list begins in the midst of the outbreak, which does not raise the first days either.
    assert smooth.rt["median"].to_numpy() == pytest.approx(rt_of_growth(0.05), rel=0.04)
    assert smooth.now["doubling_time"] == pytest.approx(np.log(2) / 0.05, rel=0.15)


def test_a_step_is_followed_and_imports_are_not_taken_for_spread():
    rts, imports = np.where(np.arange(70) < 35, 1.3, 0.6), np.full(70, 60.0)
    counts = np.r_[renewed(rts, imports), imports].round()
    found, _ = assessed(
        cases(np.arange(140) % 70, counts=counts, imported=np.arange(140) >= 70), 69, INTERVAL
    )
    medians = found.rt.set_index("day")["median"]
    assert medians[[20, 30, 40, 69]].to_numpy() == pytest.approx([1.3, 1.3, 0.6, 0.6], rel=0.05)
    assert found.now["growing"] < 0.01


@pytest.mark.parametrize("rate", [-0.04, 0.06])
def test_weekly_counts_give_the_daily_rt(rate):
    counts = (500 * np.exp(rate * np.arange(70))).reshape(10, 7).sum(axis=1).round()
    listed = cases(np.arange(6, 70, 7), counts=counts, period=7)
    assert assessed(listed, 69, INTERVAL)[0].now["rt"]["median"] == pytest.approx(
        rt_of_growth(rate), rel=0.03
    )
    without, _ = assessed(listed, 69)
    assert without.now["growth_rate"]["median"] == pytest.approx(rate, abs=0.01)
    assert "serial_interval" in without.now["missing"]["rt"]


def test_long_after_the_last_case_there_is_no_trend():
    found, _ = assessed(daily([1, 0, 0, 2, 1, 0, 3, 1, 0, 2]), 200, INTERVAL)
    assert found.now["growing"] is None
    assert "no onset since day 9" in found.now["missing"]["growing"]
    assert int(found.basis["rt_date"]) < 40
