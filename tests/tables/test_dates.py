import numpy as np
import pandas as pd
import pytest

from epiweave.errors import InputError
from epiweave.tables.dates import looks_like_dates, read_dates, written_days
from epiweave.tables.frames import from_frame


def table(*cells):
    return from_frame("f", pd.DataFrame({"date": cells}))


@pytest.mark.parametrize(
    ("text", "moment"),
    [
        ("2014-03-22T01:30:00.5+02:00", "2014-03-21T23:30:00.5"),
        ("22 Mar 2014", "2014-03-22"),
        ("March 22, 2014", "2014-03-22"),
        ("22.03.2014", "2014-03-22"),
        ("3/22/05 12:10 AM", "2005-03-22T00:10"),
        ("22-Mar-14 1:10 PM", "2014-03-22T13:10"),
    ],
)
def test_spellings(text, moment):
    assert looks_like_dates(table(text).columns[0])
    assert read_dates(table(text), 0, option="key")[0] == np.datetime64(moment)


def test_the_column_or_the_user_settles_the_order():
    assert read_dates(table("03/04/2014", "13/04/2014"), 0, option="key")[0] == np.datetime64("2014-04-03")
    assert read_dates(table("03/04/2014"), 0, day_first=False, option="key")[0] == np.datetime64("2014-03-04")


@pytest.mark.parametrize(
    ("cells", "message"),
    [
        (["03/04/2014"], "row 0.*03/04/2014.*key"),
        (["13/04/2014", "04/13/2014"], "row 1.*day first"),
        (["2014-02-30"], "no real date"),
        (["2014-02-03 10:00Z", "2014-02-03 10:00"], "row 1.*zone"),
        (["2014-02-03", ""], "row 1.*not a date"),
    ],
)
def test_refusals(cells, message):
    with pytest.raises(InputError, match=message):
        read_dates(table(*cells), 0, option="key")


def test_moments_keep_their_order_when_the_clocks_go_back_and_days_stay_as_written():
    rows = table("2024-10-27T00:10+02:00", "2024-10-27T02:50+02:00", "2024-10-27T02:10+01:00")
    assert (np.diff(read_dates(rows, 0, option="key")) / np.timedelta64(1, "m")).tolist() == [160, 20]
    days = written_days(rows, rows.columns[0], None, option="key")
    assert set(days.astype("datetime64[D]").astype(str)) == {"2024-10-27"}
