import numpy as np
import pandas as pd
import pytest
from case_lists import assessed, cases

from epiweave.assessment.serial_interval import on_whole_days


@pytest.mark.slow
@pytest.mark.parametrize(("method", "step", "tolerance"), [("Traced", 1, 0.01), ("MCMC", 4, 0.02)])
def test_likati_follows_hart_and_others(data, method, step, tolerance):
    """Their gamma is not shifted by a day, as ours is, so the curves differ a little."""
    rows = pd.read_csv(data / "ebola_likati_2017" / "ebola_likati_2017_cases.csv")
    curve = pd.read_csv(data / "ebola_likati_2017" / "ebola_likati_2017_end_probability.csv", index_col=0)
    for today, expected in curve[method][::step].items():
        so_far = rows[rows["day_reported"] <= today]
        tree = {"infector": so_far["infector_index"]} if method == "Traced" else {}
        found, _ = assessed(
            cases(so_far["day_reported"], **tree), today, (15.3, 9.3), r=0.95, dispersion=0.18
        )
        assert found.now["no_more_cases"] == pytest.approx(expected, abs=tolerance), today
        if tree and today >= 45:
            assert found.now["days_until_over"] == max(76 - today, 0)


def test_with_poisson_offspring_only_the_transmission_to_come_matters():
    left = 1 - on_whole_days(5, 2.5, 60).cumsum()
    found, _ = assessed(cases([0, 4, 6]), 12, (5, 2.5), r=1.2, dispersion=1e6)
    chances = [np.exp(-1.2 * left[np.array([12, 8, 6]) + quiet].sum()) for quiet in range(30)]
    assert found.now["no_more_cases"] == pytest.approx(chances[0], abs=1e-4)
    assert found.now["days_until_over"] == np.searchsorted(chances, 0.95)


def test_a_lone_case_with_an_unknown_r_averages_over_its_posterior():
    r = 0.9 * np.exp(0.7 * np.linspace(-5, 5, 999))
    prior, past = np.exp(-(np.linspace(-5, 5, 999) ** 2) / 2), on_whole_days(5, 2.5, 4).sum()
    found, _ = assessed(cases([0]), 4, (5, 2.5), dispersion=1)
    assert found.now["no_more_cases"] == pytest.approx(
        prior @ (1 / (1 + r)) / (prior @ (1 / (1 + r * past))), abs=0.01
    )


def test_unlisted_and_late_cases_agree_with_rejection_sampling():
    rng, runs, today, within = np.random.default_rng(1), 200_000, 10, np.array([0.2, 0.5, 0.8, 1])
    run, onset = np.arange(runs), np.zeros(runs, int)
    noticed, goes_on = np.zeros(runs, bool), np.zeros(runs, bool)
    chances = on_whole_days(5, 2.5, 80)
    while len(run):
        children = rng.negative_binomial(0.8, 0.8 / (0.8 + 1.5), len(run))
        run, onset = np.repeat(run, children), np.repeat(onset, children)
        onset = onset + rng.choice(81, len(run), p=chances / chances.sum())
        goes_on[run[onset > today]] = True
        run, onset = run[onset <= today], onset[onset <= today]
        noticed[run[rng.random(len(run)) < 0.5 * within[np.minimum(today - onset, 3)]]] = True
    found, _ = assessed(
        cases([0], imported=[1]), today, (5, 2.5), r=1.5, dispersion=0.8, share=0.5, delay=within
    )
    assert found.now["no_more_cases"] == pytest.approx(1 - goes_on[~noticed].mean(), abs=0.005)
