"""The summary of `assess`."""

from typing import NotRequired, TypedDict

from epiweave.summaries.common import Spread


class FromList(TypedDict):
    """What the list of cases alone gives. A value is null where there are too few cases for it."""

    unreported: Spread | None
    """The cases who have fallen ill by today, and will be listed later"""
    rt: Spread | None
    """The latest reproduction number"""
    growing: float | None
    """The chance that the outbreak is growing"""
    growth_rate: Spread | None
    """The growth of daily onsets, per day"""
    doubling_time: float | None
    """The days in which onsets double at the median growth rate; negative for halving"""
    fatality: Spread | None
    """The share of listed cases who die, allowing for outcomes that are still to come"""
    no_more_cases: float | None
    """The chance that no further onset comes"""
    days_until_over: int | None
    """The quiet days from today until that chance is 95%"""
    missing: dict[str, str]
    """For each value that is null, why, and how to get it"""


class FromContacts(TypedDict):
    infected: NotRequired[Spread]
    """With contacts: the people who are infected today"""
    hidden: NotRequired[Spread]
    """Those of them who are not listed"""
    missed: NotRequired[Spread]
    """All who have been infected so far and are not listed, whether or not they still are"""
    nobody_infected: NotRequired[float]
    """The chance that nobody is infected today"""


class Now(FromList, FromContacts):
    pass


class Sampling(TypedDict):
    since: str
    """The date, or day, on which everyone was taken to be susceptible"""
    imports: Spread
    """Infections a day from outside"""
    introductions: Spread
    """How many people were infected from outside"""
    parameters: dict[str, Spread]
    """Each parameter that was in doubt, given the cases"""
    chains: int
    """The number of Markov chains"""
    draws: int
    """The draws of the hidden present that were kept"""
    disagreement: float
    """The largest standard error of a person's probability, from the differences between the chains"""
    r_hat: float
    """The largest split R-hat of the totals, which is near 1 where the chains agree"""
