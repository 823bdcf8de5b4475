"""However a log gives its times, its contacts keep their order and their distance."""

import pandas as pd
import pytest

from epiweave.tables.files import read_table

TIMED = "--set network.timed.repeat=true"
# Three contacts, at 0, 6 and 54 hours, over the end of a month.
LOGS = {
    "date": ["2024-01-31 06:00", "2024-01-31 12:00", "2024-02-02 12:00"],
    "time": ["2024-01-31T07:00+01:00", "2024-01-31T07:00-05:00", "2024-02-02T12:00Z"],
    "datetime": ["45322.25", "45322.5", "45324.5"],
    "t": ["202401310600", "202401311200", "202402021200"],
    "timestamp": ["1706680800000", "1706702400000", "1706875200000"],
    "year,month,day,hour": ["2024,1,31,6", "2024,1,31,12", "2024,2,2,12"],
    "day,month,year,time": ["31,Jan,2024,6:00", "31,Jan,2024,12:00", "2,Feb,2024,12:00"],
    "date,hour,minute": ["2024-01-31,6,10", "2024-01-31,12,10", "2024-02-02,12,10"],
    "date,time": ["45322,06:00", "45322,12:00", "45324,12:00"],
    "day,hour": ["1,6", "1,12", "3,12"],
    "day,time": ["1,6:00", "1,12:00", "3,12:00"],
}


def log(heading, times):
    return f"from,to,{heading}\n" + "".join(f"a,b,{time}\n" for time in times)


def hours(read):
    assert read.contacts is not None, read.said
    timing = read.contacts.timing
    return pytest.approx((24 * timing.times[: timing.offsets[1]]).tolist())


@pytest.mark.parametrize("heading", LOGS)
def test_ways_to_give_the_time(given_file, heading):
    assert hours(given_file(log(heading, LOGS[heading]), TIMED)) == [0, 6, 54]


@pytest.mark.parametrize(
    ("heading", "times", "options", "words"),
    [
        ("time", LOGS["datetime"], "", "spreadsheet"),
        ("hours", [0, 6, 54], "--columns source=1,target=2,time=3", "heading says"),
        ("day,hour", LOGS["day,hour"], "--columns time=hour", "alone"),
        ("contactDate", LOGS["date"], "", "no time column"),
    ],
)
def test_hints_about_times(given_file, heading, times, options, words):
    assert hours(given_file(log(heading, times), f"{TIMED} {options}").follow(words)) == [0, 6, 54]


def test_times_that_start_again_each_day(given_file):
    assert "start again" in given_file(log("day,time", ["1,100", "1,9000", "2,50"]), TIMED).said
    assert "start again" not in given_file(log("day,time", ["1,100", "1,9000", "2,90000"]), TIMED).said


@pytest.mark.parametrize("save", [lambda frame: frame.to_csv(index=False), pd.DataFrame.to_parquet])
def test_the_night_when_the_clocks_go_back(given_file, save):
    moments = pd.to_datetime(["2024-10-27 00:45Z", "2024-10-27 01:15Z", "2024-10-27 23:00Z"])
    frame = pd.DataFrame({"from": "a", "to": "b", "time": moments.tz_convert("Europe/Berlin")})
    read = given_file(save(frame), TIMED)
    assert hours(read) == [0, 0.5, 22.25]
    assert read_table(read.path).columns[2].texts.tolist() == [
        "2024-10-27 02:45:00+02:00",
        "2024-10-27 02:15:00+01:00",
        "2024-10-28 00:00:00+01:00",
    ]


@pytest.mark.parametrize(
    ("zone", "cell"), [("Asia/Tokyo", "2024-03-02 00:00:00+09:00"), ("", "2024-03-01 15:00:00")]
)
def test_a_time_from_r_has_its_own_zone(tmp_path, caplog, zone, cell):
    def text(*words):
        return "16\n" + f"{len(words)}\n" + "".join(f"262153\n{len(word)}\n{word}\n" for word in words)

    def attributes(**values):
        return (
            "".join(f"1026\n1\n262153\n{len(key)}\n{key}\n{value}" for key, value in values.items()) + "254\n"
        )

    seconds = pd.Timestamp("2024-03-01 15:00Z").timestamp()
    column = f"782\n1\n{seconds:.0f}\n" + attributes(tzone=text(zone), **{"class": text("POSIXct", "POSIXt")})
    frame = f"787\n1\n{column}" + attributes(names=text("time"), **{"class": text("data.frame")})
    (tmp_path / "f").write_text(f"A\n2\n262914\n131840\n{frame}")
    assert read_table(tmp_path / "f").columns[0].cell(0) == cell
    assert ("no time zone" in caplog.text) == (not zone)
