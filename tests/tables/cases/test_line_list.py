import numpy as np
import pytest
from numpy.testing import assert_array_equal

from epiweave import InputError

NAN = np.nan
MARCH_1 = 19783  # 2024-03-01, in days from 1970


@pytest.mark.parametrize(
    ("header", "dead", "well"),
    [
        ("id,onset,reported,outcome,outcome_date,infector", "died", "recovered"),
        (
            "Case ID,Date of onset,Date of reporting,Outcome,Date of outcome,Infected by",
            "Deceased",
            "Discharged",
        ),
        (
            "visualId,dateOfOnset,dateOfReporting,outcomeId,dateOfOutcome,sourceCase",
            "LNG_REFERENCE_DATA_CATEGORY_OUTCOME_DECEASED",
            "LNG_REFERENCE_DATA_CATEGORY_OUTCOME_RECOVERED",
        ),
        ("Nom,Date de début,Date de notification,Issue,Date de l'issue,Cas source", "Décédée", "Guéri"),
        (
            "Caso,Inicio de síntomas,Fecha de notificación,Desenlace,Fecha de desenlace,Caso fuente",
            "Fallecido",
            "Alta",
        ),
        (
            "Nome,Início dos sintomas,Data da notificação,Evolução,Data da evolução,Caso índice",
            "Óbito",
            "Cura",
        ),
        ("Fall-Nr,Erkrankungsbeginn,Meldedatum,Ausgang,Ausgangsdatum,Indexfall", "verstorben", "genesen"),
    ],
)
def test_every_column_is_found_by_its_heading(observe, header, dead, well):
    seen = observe(
        f"{header} / A1,2024-03-01,2024-03-04,{dead},2024-03-09, / A2,2024-03-08,2024-03-08,{well},2024-03-20,a 1"
        " / A3,,2024-03-18,,,A2"
    )
    cases = seen.cases
    assert cases.ids.tolist() == ["A1", "A2", "A3"]
    assert_array_equal(cases.onset - MARCH_1, [0, 7, NAN])
    assert_array_equal(cases.reported - MARCH_1, [3, 7, 17])
    assert_array_equal(cases.outcome_day - MARCH_1, [8, 19, NAN])
    assert (cases.died.tolist(), cases.recovered.tolist()) == ([True, False, False], [False, True, False])
    assert cases.infector.tolist() == [-1, 0, 1]
    assert seen.today == MARCH_1 + 19
    assert ("read as a line list" in observe.said) == (not header.startswith("id,"))


def test_one_column_settles_the_order_of_day_and_month_for_all(observe):
    cases = observe("id,onset,reported / a,01/03/2024,13/03/2024 / b,02/03/2024,04/03/2024").cases
    assert_array_equal(cases.onset - MARCH_1, [0, 1])
    with pytest.raises(InputError, match=r"observed\.day_first=true"):
        observe("id,onset / a,01/03/2024")
    assert observe("id,onset / a,03/01/2024", day_first=False).today == MARCH_1


def test_outcomes_come_from_dates_or_from_yes_and_no(observe):
    cases = observe("id,onset,day of death,day of discharge / a,1,9, / b,2,,8 / c,3,,").cases
    assert (cases.died.tolist(), cases.recovered.tolist()) == ([True, False, False], [False, True, False])
    assert_array_equal(cases.outcome_day, [9, 8, NAN])
    cases = observe("id,onset,died / a,1,1 / b,2,0").cases
    assert cases.died.tolist() == [True, False]
    assert np.isnan(cases.outcome_day).all()
    assert observe("id,onset,date_of_death / a,1, / b,2,").cases.has_outcomes
    assert not observe("id,onset,status / a,1,confirmed / b,2,probable").cases.has_outcomes


def test_an_unknown_outcome_is_named(observe):
    cases = observe("id,onset,outcome / a,1,dead / b,2,alive / c,3,absconded").cases
    assert not cases.recovered.any()
    assert "line 4: 'absconded'" in observe.said


def test_reports_stand_for_missing_onsets(observe):
    cases = observe(
        "id,date_reported,date_of_birth / a,2024-03-01,1990-01-01 / b,2024-03-03,1991-01-01"
    ).cases
    assert_array_equal(cases.onset - MARCH_1, [0, 2])
    assert np.isnan(cases.reported).all()
    assert "has no onsets" in observe.said


def test_a_list_needs_no_ids_and_may_have_namesakes(observe):
    assert observe("onset,age / 2024-03-01,3 / 2024-03-01,40").cases.ids is None
    assert observe("name,onset / Jo,1 / Jo,2 / Al,3").cases.counts.sum() == 3
    assert observe("case,onset / 17,5 / 230,6").cases.ids.tolist() == ["17", "230"]


def test_spare_rows_of_a_form_are_no_cases(observe):
    cases = observe("no,name,onset,age / ,,(day),(years) / 1,Ana,3,30 / 2,Ben,,4 / 3,,, / 4,,,").cases
    assert cases.ids.tolist() == ["Ana", "Ben"]
    assert "3 such" in observe.said


def test_non_cases_are_left_out_and_rows_can_be_chosen(observe):
    rows = "id,onset,classification,district / a,1,confirmed,x / b,2,Not a case,x / c,3,probable,y"
    assert observe(rows).cases.ids.tolist() == ["a", "c"]
    assert observe(rows, where={"district": "y"}).cases.ids.tolist() == ["c"]
    with pytest.raises(InputError, match=r"observed\.where\.district"):
        observe(rows, where={"district": "z"})


def test_infectors_by_code_or_by_name(observe):
    assert observe("id,onset,infector / 0,1,-1 / 1,5,0 / 2,9,7").cases.infector.tolist() == [-1, 0, -1]
    assert "'7'" in observe.said
    assert "'-1'" not in observe.said
    cases = observe("id,name,onset,infected by / 1,Ana Ko,1,imported / 2,Ben,5,ana  ko").cases
    assert (cases.infector.tolist(), cases.imported.tolist()) == ([-1, 0], [True, False])
    assert observe("id,onset,infector / a,1, / b,5,a", columns={"infector": ""}).cases.infector.max() == -1


@pytest.mark.parametrize(
    "rows", ["imported / a,1,yes / b,2,no", "origin / a,1,Imported / b,2,import-related"]
)
def test_imports(observe, rows):
    assert observe(f"id,onset,{rows}").cases.imported.tolist() == [True, False]


def test_an_earlier_today_leaves_out_what_was_not_known(observe):
    rows = "id,onset,reported,outcome,outcome_date,infector / a,1,9,,, / b,3,4,died,12,a / c,5,6,died,7,b"
    cases = observe(rows, today=8).cases
    assert cases.ids.tolist() == ["b", "c"]
    assert (cases.infector.tolist(), cases.died.tolist()) == ([-1, 0], [False, True])
    assert "line 2 (a)" in observe.said
    assert "1 outcome" in observe.said


@pytest.mark.parametrize(
    ("rows", "keys", "said"),
    [
        ("id,onset / a,5 / b,12", {"today": 9}, r"line 3 \(b\): the onset is after today.*--today 12"),
        ("id,onset,reported / a,5,6 / b,8,7", {}, r"line 3 \(b\): the onset \(day 8\) is after the report"),
        ("id,onset,death_day / a,5,4", {}, r"line 2 \(a\).*after the outcome"),
        ("id,onset / a,5 / b,6 / A,7", {}, r"lines 2 \(a\), 4 \(A\): an id is repeated"),
        ("id,onset,infector / a,5,a", {}, "its own infector"),
        (
            "id,onset,infector / a,5,b / b,5,c / c,5,a / d,9,a",
            {},
            r"lines 2 \(a\), 3 \(b\), 4 \(c\): .*circle",
        ),
        ("id,onset / a,5", {"since": 5}, r"line 2 \(a\).*observed\.since"),
        ("id,onset / a,5", {"today": "2024-03-01"}, "day numbers"),
        ("id,onset / a,2024-03-01 / b,2024-02-30", {}, "line 3: '2024-02-30'"),
        ("id,onset / a,2024-03-01 / b,2024-03-05 / c,2004-03-07", {}, r"line 4 \(c\).*years"),
        ("id,onset,reported / a,2024-03-01,2024-03-02 / b,2024-03-05,2042-03-05", {}, r"line 3 \(b\).*years"),
        ("id,onset,outcome,death_day / a,5,recovered,9", {}, "line 2: this case has recovered"),
        ("id,onset,seen / a,5,2024-03-01", {"columns": {"reported": "seen"}}, "in one way"),
        ("id,onset / a,5", {"columns": {"onset": "onst"}}, r"observed\.columns\.onset.*'onset'"),
        ("id,age / a,5 / b,7", {}, "--columns onset=NAME"),
        ("id,onset,reported / a,,2024-03-01", {"columns": {"onset": "onset"}}, "no row has"),
        ("id,onset", {}, "nothing below the header"),
        ("id,onset / a,5", {"delay": {"dist": "gamma", "mean": 2}}, r"delay\.sd"),
    ],
)
def test_bad_input_names_its_rows(observe, rows, keys, said):
    with pytest.raises(InputError, match=said):
        observe(rows, **keys)


def test_a_delay_goes_to_its_nearest_day(observe):
    def within(delay):
        return observe("id,onset / a,5", delay=delay).delay

    assert (within(0).tolist(), within(2).tolist(), within(1.5).tolist()) == ([1], [0, 0, 1], [0, 0, 1])
    chances = within({"dist": "exponential", "mean": 2})
    assert chances[:3] == pytest.approx(1 - np.exp(-np.array([0.5, 1.5, 2.5]) / 2))
    assert chances[-1] == 1


@pytest.mark.parametrize(
    ("file", "cases", "no_onset", "died", "infectors"),
    [
        ("mers_korea_2015/mers_korea_2015_cases.csv", 162, 27, 19, 0),
        ("ebola_likati_2017/ebola_likati_2017_cases.csv", 8, 0, 0, 7),
        ("measles_hagelloch_1861/measles_hagelloch_1861.csv", 188, 0, 12, 184),
        ("measles_hagelloch_1861/measles_hagelloch_1861.RData", 188, 0, 12, 184),
        ("abakaliki/smallpox_abakaliki_1967.RData", 32, 0, 0, 0),
        ("influenza_school_2009/flu2009_onsets.csv", 129, 0, 0, 0),
        ("sars_2003/SARS2003.rda", 1467, 0, 0, 0),
        ("late_reports/mpox_nyc_2022_triangle.csv", 3323, 0, 0, 0),
        ("late_reports/hus_o104_2011_triangle.csv", 630, 0, 0, 0),
    ],
)
def test_published_lists_need_no_keys(observe, data, file, cases, no_onset, died, infectors):
    read = observe(data / file).cases
    found = read.counts.sum(), np.isnan(read.onset).sum(), read.died.sum(), (read.infector >= 0).sum()
    assert found == (cases, no_onset, died, infectors)


def with_last_row(onset="2024-03-12", reported="2024-03-13"):
    rows = [f"p{day},2024-03-{day:02},2024-03-{day + 1:02}" for day in (2, 5, 8, 10)]
    return " / ".join(["id,onset,reported", *rows, f"last,{onset},{reported}"])


def test_one_late_date_does_not_silently_become_today(observe):
    with pytest.raises(InputError, match=r"line 6 \(last\): 2024-12-03 is 266 days after.*--today"):
        observe(with_last_row(reported="2024-12-03"))
    assert observe(with_last_row(reported="2024-12-03"), today="2024-12-03").cases.counts.sum() == 5
    observe(with_last_row(reported="2024-04-13"))
    assert "2024-04-13 is 32 days after" in observe.said
    observe(with_last_row(reported="2024-03-30"))
    assert not observe.said


def test_a_swapped_day_and_month_is_suspected(observe):
    observe(with_last_row(onset="2024-01-03"))
    assert "swapped, write 2024-03-01" in observe.said
    observe(with_last_row(onset="2024-01-20"))
    assert not observe.said


def test_infectors_may_mix_codes_names_and_remarks(observe):
    rows = (
        "no,id,name,onset,infector / 1,M-1,Ana,1, / 2,M-2,Ben,5,Ana / 3,M-3,Cai,6,m 1 / 4,M-4,Dev,9,M-2 (son)"
    )
    assert observe(f"{rows} / 5,M-5,Eli,9,3").cases.infector.tolist() == [-1, 0, 0, 1, -1]


def test_rows_that_may_be_no_further_case_are_named(observe):
    observe("id,name,onset,status / 1,Ana,3,confirmed / 2,ana,3,probable / 3,Ana,9,excluded")
    assert "lines 2 (1), 3 (2): a name is repeated" in observe.said
    assert "line 4 (3): 'excluded' under 'status' was counted" in observe.said
