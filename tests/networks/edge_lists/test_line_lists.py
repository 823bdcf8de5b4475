"""Line lists and exports of contact tracing, read as networks."""

import pandas as pd
import pytest

import epiweave as ew


@pytest.mark.parametrize(
    ("case", "infector"),
    [
        ("case_id", "infector"),
        ("ID", "Infected by"),
        ("Case number", "Source case"),
        ("patient_id", "source_id"),
        ("id", "source"),
        ("infectee", "infector"),
        ("contact_id", "index_case_id"),
        ("id", "relationship.relatedId"),
    ],
)
@pytest.mark.parametrize("nobody", ["", "unknown", "-1", "NA", "0"])
def test_the_usual_names(given_file, case, infector, nobody):
    read = given_file(
        f"{case},age,weight,{infector}\na,3,14,{nobody}\nb,30,70,a\nc,41,80,a\nd,9,30,{nobody}\n"
    )
    assert read.ids == list("abcd")
    assert read.links == {"a b": 1, "a c": 1}  # and not their weights in kilograms
    assert "blank in 2 rows, first on line 2" in read.said


def test_of_several_ids_the_one_that_infectors_use(given_file):
    read = given_file("id,case_id,infector,source\n1,a,,\n2,b,a,funeral\n3,c,b,other\n")
    assert read.links == {"a b": 1, "b c": 1}


@pytest.mark.parametrize(
    "header",
    [
        "id,source_person_id,source_person_visual_id,target_person_id,target_person_visual_id",
        "id,sourcePerson.id,sourcePerson.visualId,targetPerson.id,targetPerson.visualId",
    ],
)
def test_relationships_from_go_data(given_file, header):
    rows = f"{header}\nr1,u1,A,u2,B\nr2,u1,A,u3,C\n"
    read = given_file(rows, people="id,visual_id,age\nu1,A,3\nu2,B,4\nu3,C,5\n")
    assert read.links == {"A B": 1, "A C": 1}
    assert read.contacts.attributes["age"].tolist() == ["3", "4", "5"]
    assert given_file(rows + "r3,u3,C,u4,\n").links == {"u1 u2": 1, "u1 u3": 1, "u3 u4": 1}


def test_blank_partners_beside_weights_times_and_households(given_file):
    read = given_file(
        "from,to,weight,time\na,b,2,0\nc,,,\n,d,,\nb,e,3,900\n", "--set network.timed.repeat=true"
    )
    assert (read.ids, read.links) == (list("abcde"), {"a b": 2, "b e": 3})
    read = given_file("h,m,other\nA,1,2\nB,1,\n", "--columns source=h+m,target=h+other")
    assert read.ids == ["A-1", "A-2", "B-1"]
    assert "line 3" in given_file("h,m,i,n\nA,1,A,2\nB,1,B,\n", "--columns source=h+m,target=i+n").said


def test_a_frame_with_missing_infectors():
    network = ew.Network.from_pandas(pd.DataFrame({"id": [1, 2, 3], "infector": [None, 1, None]}))
    assert (network.ids, list(network.to_networkx().edges)) == (("1", "2", "3"), [(1, 2)])


@pytest.mark.parametrize(
    ("file", "case", "infector"),
    [
        ("measles_hagelloch_1861/measles_hagelloch_1861.csv", "case_ID", "infector"),
        ("ebola_likati_2017/ebola_likati_2017_cases.csv", "case", "infector_index"),
    ],
)
def test_published_line_lists(data, given_file, file, case, infector):
    frame = pd.read_csv(data / file)
    known = frame[frame[infector] >= 0]
    pairs = {f"{min(pair):.0f} {max(pair):.0f}" for pair in zip(known[case], known[infector], strict=True)}
    read = given_file(data / file, people=data / file)
    assert (len(read.ids), set(read.links)) == (len(frame), pairs)
    assert "several people" not in read.said


@pytest.mark.parametrize("origin", ["imported", "Community", "under investigation"])
def test_an_origin_is_no_infector(given_file, origin):
    read = given_file(f"epid,age,epi_link\nc1,3,{origin}\nc2,30,c1\nc3,41,{origin}\n")
    assert (read.ids, read.links) == (["c1", "c2", "c3"], {"c1 c2": 1})


@pytest.mark.parametrize(("infector", "doubted"), [("funeral", True), ("index", True), ("c9", False)])
def test_an_infector_without_a_row(given_file, infector, doubted):
    read = given_file(f"id,infector\nc1,{infector}\nc2,c1\nc3,{infector}\n")
    assert len(read.links) == 3
    assert (f"holds '{infector}'" in read.said) == doubted


def test_a_source_case_and_a_target_contact(given_file):
    read = given_file("Relationship ID,Source case ID,Target contact ID\nr1,A,B\nr2,A,C\n")
    assert read.links == {"A B": 1, "A C": 1}
