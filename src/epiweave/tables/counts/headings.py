"""What the usual headings of line lists and tables of counts mean."""

import re
import unicodedata
from dataclasses import dataclass
from functools import lru_cache


@lru_cache(maxsize=4096)
def words(heading: str) -> str:
    """In small letters without accents, parted by single spaces: dateOfOnset gives "date of onset"."""
    parted = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Za-z])(?=\d)", " ", heading.replace("%", " percent "))
    plain = "".join(c for c in unicodedata.normalize("NFKD", parted) if not unicodedata.combining(c))
    return " ".join(re.findall(r"[^\W_]+", plain.lower()))


@dataclass(frozen=True)
class Meaning:
    """Call it with a heading."""

    pattern: str
    """Whole words, found anywhere in the heading."""
    unless: str = "(?!)"

    def __call__(self, heading: str) -> bool:
        matched, barred = (
            re.search(rf"\b(?:{each})\b", words(heading)) for each in (self.pattern, self.unless)
        )
        return bool(matched and not barred)


_COUNTED = (
    r"cases|counts?|incidence|admissions|hospitali[sz]ations|deaths|visits|positives|patients|infections|onsets"
    r"|notifications|consultations|casos|cas|falle|faelle|anzahl|\w*total|cum\w*|freq\w*"
)
_CALENDAR = "(?:epi|iso|mmwr|cdc)?"

# Time
YEAR = Meaning(
    rf"{_CALENDAR}year|yr|yyyy|annee|ano|anio|anno|\w*jahr", unless=r"age|birth|old|per|week|wk|month|day"
)
MONTH = Meaning(r"(?:year)?months?|mon|mm|mois|mes|\w*monat", unless=rf"age|birth|old|per|day|{_COUNTED}")
WEEK = Meaning(
    r"\w*(?:week|wk)(?:s|no|nr|num|number|ofyear)?|ew|semaine|semana|\w*woche|kw|^mmwr$",
    unless=rf"age|per|day|days|gestation\w*|last|previous|{_COUNTED}",
)
DAY = Meaning(
    r"days?|dd|jour|dia|tag|^t$|^time$", unless=rf"age|per|rate|average|avg|week|stay|delay|in|to|{_COUNTED}"
)
DATE = Meaning(r"\w*date|dt|fecha|\w*datum|^data$|period|timestamp", unless=r"approximate|to date|update")
START = Meaning(r"(?:week)?(?:start|begin|commenc)\w*|wc|w c", unless=r"symptoms?|illness|onset")
ONSET = Meaning(
    r"\w*onset|symptoms?|prodrome|illness|ill|debut|sintomas|erkrankungs\w+",
    unless=r"infector|source|index|end|resol\w+|approximate|to",
)
SEASON = Meaning(r"season|saison|temporada")
REPORT = Meaning(r"\w*report\w*|notif\w+|melde\w+")
PERIOD_END = Meaning(r"^date$|(?:week)?end(?:ing|ed)?|weekendingdate")
EVENT = Meaning(
    r"reference|event|diag\w*|dx|specimen|sampl\w+|collect\w+|test\w*|confirm\w+|hospitali\w+|admi\w+|rash"
    r"|consult\w+|visit",
    unless=REPORT.pattern,
)
VERSION = Meaning(r"as ?of|vintage|version|revision|issued?|snapshot")
OTHER_TIME = Meaning(
    rf"{VERSION.pattern}|birth\w*|dob|naissance|nacimiento|nascimento|geburts\w+|deces|death|died|outcome|exp|exposure|burial|discharge\w*|recover\w+|vaccin\w+"
    r"|created|updated?|modified|deleted|extract\w*|export\w*|download\w*|infector|follow|contact"
)

# People
ID = Meaning(r"id|uid|uuid|(?:case|patient|record|epi)(?:id| no| num| number| code)|identifier|^epid$")
ROW_NUMBER = Meaning(r"^(?:case|patient|person|record|row|index|n|no|nr|num|number|s n|sn|unnamed 0)$")
AGE = Meaning(r"ages?|agegroup|ageband|edad|alter\w*", unless=rf"\d+|{_COUNTED}")
SEX = Meaning(r"sex|gender|sexe|sexo|geschlecht")
PERSONAL = Meaning(
    r"infector|infected by|source case|index case|outcome|(?:first|last|full|patient) ?name|surname|dob|birth"
    r"|occupation|classification|household|family|phone|temp|temperature|ct|bmi|weight|height|delay"
    r"|duration|stay|incubation|generation",
    unless=_COUNTED,
)
CLASSIFICATION = Meaning(r"classification|case (?:status|def\w*|class\w*|type)|^status$")
TEST_RESULT = Meaning(r"results?|resultat|resultado|\w*ergebnis|lab|pcr|rdt")
DELETED = Meaning(r"^(?:is )?deleted$")

# Places, and other ways to part a table
PLACE = Meaning(
    r"\w*(?:location|region|country|county|district|province)\w*|state|area|city|place|site|geo\w*|zone"
    r"|jurisdiction|territory|municipality|town|village|ward|parish|admin|adm|clinic|facility|hospital|fips",
    unless=rf"type|level|{_COUNTED}",
)
STRATUM = Meaning(
    rf"{AGE.pattern}|{SEX.pattern}|race|ethnicity|outcome|classification|status|severity|vaccinated|occupation",
    unless=AGE.unless,
)
MEASURE = Meaning(
    r"indicator|variable|metric|measure|target|signal|statistic|disease|pathogen|level|(?:region|geo|area) type"
)
NOTE = Meaning(r"notes?|comments?|remarks?|footnotes?|flag|link|url")

# Values
CASES = Meaning(
    r"^(?:(?:new|daily|weekly|monthly|number of|no of|num|n) ?)?"
    r"(?:cases?|case counts?|counts?|incidence|value|observation|n|casos|cas|falle)$"
)
COUNTS = Meaning(rf"{_COUNTED}|{CASES.pattern}|confirmed")
TOTAL = Meaning(r"^(?:(?:grand )?total|all|overall|sum|both)(?: cases| ages| sexes)?$|^cases total$")
CUMULATIVE = Meaning(r"cum|cumul\w*|acumulad\w+|to date|running total")
ROLLING = Meaning(
    r"(?:last|past|previous) \d+ days|\d+ ?day (?:sum|total)|rolling sum", unless="average|avg|mean"
)
PRESENT = Meaning(
    r"active|prevalen\w+|current\w*|occup(?:ied|ancy)|in (?:bed|hospital|icu|care|isolation)|beds|census",
    unless="new",
)
DELAY = Meaning(r"^(?:d|delay|lag) \d+$")
PERCENT = Meaning(r"percent\w*|pct|perc")
SHARE = Meaning(r"share|proportion|prop|fraction|positivity")
RATE = Meaning(r"rates?|ratio|per (?:\d+\w*|capita|cent|million|thousand)")
NO_COUNTS = Meaning(
    r"lat|latitude|lon|long|lng|longitude|[xy] (?:loc|coord\w*)|pop|population|code|zip|postcode|fips|index",
    unless=_COUNTED,
)
