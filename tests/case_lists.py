"""Lists of cases for the tests of `assess`, built without a reader."""

import numpy as np

from epiweave.assessment.from_list import assess_list
from epiweave.notices import collect_warnings
from epiweave.scenario.observations import Observations, SerialInterval
from epiweave.tables.cases.case_list import CaseList


def cases(onset, **columns):
    size = len(onset)
    unknown, nobody = np.full(size, np.nan), np.zeros(size, bool)
    plain = {"name": "cases.csv", "line_word": "line", "lines": np.arange(size) + 2, "ids": None}
    plain |= {"counts": np.ones(size, int), "dated": False, "period": 1, "infector": np.full(size, -1)}
    plain |= {"reported": unknown, "outcome_day": unknown, "has_outcomes": "died" in columns}
    plain |= {"died": nobody, "recovered": nobody, "imported": nobody}
    for name, values in columns.items():
        plain[name] = values if name == "period" else np.asarray(values, plain[name].dtype)
    return CaseList(onset=np.asarray(onset, float), **plain)


def daily(counts):
    return cases(np.arange(len(counts)), counts=np.round(counts))


def assessed(listed, today, interval=None, disease=None, seed=1, **keys):
    """The assessment, and its warnings as one text."""
    observations = Observations(listed, today, serial_interval=interval and SerialInterval(*interval), **keys)
    with collect_warnings(forward=False) as warnings:
        return assess_list(observations, disease, seed), " ".join(warnings)
