"""The summary of `assess`."""

from typing import Literal, NotRequired, TypedDict

from epiweave.summaries.common import Interval, ModelDescription, NetworkSize, Spread, Summary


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


class ReportingDelay(TypedDict):
    source: Literal["given", "reports", "none"]
    """`given`, `reports` for the list's own dates, or `none` where the latest days are taken as complete"""
    mean: float
    """The mean days from onset to report, as of the last week"""
    median: int
    """The days within which half are reported"""
    q95: int
    """The days within which 95% are"""


class SerialIntervalUsed(TypedDict):
    source: Literal["given", "disease", "pairs"]
    """`given`, `disease`, or `pairs` for the list's own infectors"""
    mean: float
    """The mean days from an infector's onset to their case's"""
    sd: float
    """Their standard deviation"""
    pairs: int
    """The pairs from which it was estimated, or 0"""


class DaysToDeath(TypedDict):
    mean: float
    """The mean days from onset to death"""
    deaths: int
    """The deaths with both dates, from which it was estimated"""
    published: float | None
    """`observed.onset_to_death`, or the disease's own, which those deaths update"""


class Offspring(TypedDict):
    r: Spread
    """The mean number that each of the latest cases infects"""
    r_given: bool
    """Whether it was given, and not estimated"""
    dispersion: Spread
    """The negative binomial's k, which is small where a few cases infect most"""
    dispersion_given: bool
    """Whether it was given, and not estimated"""
    known_infectors: int
    """The cases whose infector is listed"""


class ListBasis(TypedDict):
    """What the list holds, and what was assumed in assessing it."""

    cases: int
    """The listed cases"""
    imported: int
    """Those who were infected elsewhere"""
    imputed_onsets: int
    """Those whose onset was imputed"""
    period: int
    """The days that each count covers"""
    first_onset: str | None
    """The date, or day, of the first known onset"""
    last_onset: str | None
    """That of the last"""
    deaths: int | None
    """The listed deaths; null, like the next two, where the list records no outcomes"""
    recoveries: int | None
    """The listed recoveries"""
    naive_fatality: float | None
    """Deaths over cases, which is too low while outcomes are still to come"""
    days_to_death: DaysToDeath | None
    """What fatality assumed"""
    delay: ReportingDelay
    """What the nowcast assumed"""
    serial_interval: SerialIntervalUsed | None
    """What Rt and the end of the outbreak assumed"""
    window: int | None
    """The days of Rt's window; null for the smooth estimate"""
    rt_date: str | None
    """The date, or day, of the onsets that `now.rt` speaks of"""
    offspring: Offspring | None
    """What the end of the outbreak assumed"""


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


class Observed(ListBasis):
    file: str
    """The name of the list"""
    today: str
    """Its date, or day"""
    today_given: bool
    """Whether that was given, and not taken to be the list's latest"""
    has_ids: bool
    """Whether it names its cases, without which contacts are of no use"""
    dated: bool
    """Whether days are dates"""
    share: float
    """The chance that a case is ever listed, as it was given"""
    never_listed: Spread | None
    """The cases who have fallen ill by today and will never be listed, by that share; null where it is 1"""


class DosePlan(TypedDict):
    doses: int
    """How many were asked for"""
    people: int
    """How many people were chosen"""
    description: str
    """The vaccination in a sentence"""
    runs: int
    """The number of runs that judged the plan"""
    infections: Spread
    """Infections after today, with no action"""
    infections_with_plan: Spread
    """The same, with the plan"""
    infections_with_ring: Spread
    """The same, if the doses go to those with the most contact with listed cases"""
    averted: Interval | None
    """Student's interval for the mean number that the plan averts; null for a single run"""


class AssessSummary(Summary):
    now: Now
    """Where the outbreak stands"""
    observed: Observed
    """What the list holds, and what was assumed in assessing it"""
    network: NotRequired[NetworkSize]
    """With contacts: the network"""
    is_tracing_sheet: NotRequired[bool]
    """With contacts: whether they hold little but the cases' own"""
    model: NotRequired[ModelDescription]
    """With contacts: the disease"""
    sampling: NotRequired[Sampling]
    """With contacts: how the hidden present was drawn"""
    plan: NotRequired[DosePlan]
    """With `--doses`: what the plan averts"""
    lacks: list[str]
    """Which of `--disease` and `--contacts` the visits and the doses still need"""
    repeat: str | None
    """The command that gives this assessment; null for a data frame or another object"""
    anonymous: bool
    """Whether the report leaves out names"""
    private_warnings: list[int]
    """The positions, from 0, of the warnings that it then leaves out, since they may name someone"""
