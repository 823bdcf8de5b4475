"""Whatever option a message offers gives the right network, typed as it stands."""

import numpy as np
import pytest

HOUSEHOLDS = {"A-1 A-2": 1, "A-2 B-1": 1, "B-1 B-2": 1}
HINTS = {
    "parts of ids": ("h1,m1,h2,m2\nA,1,A,2\nB,1,B,2\nA,2,B,1\n", "cannot tell", HOUSEHOLDS),
    "members of houses": (
        "house1,member1,age1,house2,member2,age2\nA,1,5,A,2,6\nB,1,7,B,2,8\nA,2,6,B,1,7\n",
        "several people",
        HOUSEHOLDS,
    ),
    "one house": ("household,id1,id2\nA,1,2\nB,1,2\n", "several people", {"A-1 A-2": 1, "B-1 B-2": 1}),
    "people further right": (
        "visit,room no,the host,the guest\n7,x,1,2\n8,x,2,3\n9,y,3,4\n10,y,4,1\n",
        "cannot tell",
        {"1 2": 1, "2 3": 1, "3 4": 1, "1 4": 1},
    ),
    "a doubtful weight": ("from,to,minutes,count\na,b,5,2\n", "is the weight", {"a b": 5}),
    "the weight of a log": ("20 1 2 5\n40 2 3 6\n60 3 1 7\n", "is the weight", {"1 2": 5, "2 3": 6, "1 3": 7}),
    "a wrong weight": ("from,to,value\na,b,5\n", "something else", {"a b": 1}),
    "four numbers": ("a b 5 1\nb c 6 1\n", "If it is the weight", {"a b": 5, "b c": 6}),
    "four numbers, counted": ("a b 5 1\nb c 6 1\n", "For each row", {"a b": 1, "b c": 1}),
    "a time that is a length": ("from,to,time\na,b,5\nb,c,6\n", "how long", {"a b": 5, "b c": 6}),
    "an unknown header": ("the host,guest\na,b\nb,c\n", "is a header", {"a b": 1, "b c": 1}),
    "rivals": ("src,source,target\nx,a,b\n", "could each be", {"b x": 1}),
    "both directions": ("from,to,weight\na,b,2\nb,a,4\n", "both directions", {"a b": 3}),
    "a guess that is right": ("20 1 2\n40 2 3\n60 3 1\n", "is wrong", {"1 2": 1, "2 3": 1, "1 3": 1}),
}  # fmt: skip


@pytest.mark.parametrize("kind", HINTS)
def test_following_a_hint(given_file, kind):
    content, words, links = HINTS[kind]
    assert given_file(content).follow(words).links == links


@pytest.mark.parametrize("header", ["", "step,one,other,metres\n"])
@pytest.mark.parametrize("lower_first", [True, False])
def test_a_log_whose_times_run_over_the_same_numbers_as_its_ids(given_file, header, lower_first):
    random = np.random.default_rng(1)
    pairs = [random.choice(469, 2, replace=False) + 1 for _ in range(576 * 20)]
    pairs = np.sort(pairs) if lower_first else pairs
    rows = "".join(f"{row // 20 + 1},{i},{j},{random.integers(51)}\n" for row, (i, j) in enumerate(pairs))
    read = given_file(header + rows)
    assert len(read.follow("cannot tell" if header else "is wrong").ids) == len(np.unique(pairs)) == 469


@pytest.mark.parametrize("order", [[0, 1, 2], [1, 2, 0]])
def test_the_people_of_a_log_are_the_pairs_that_come_back(given_file, order):
    random = np.random.default_rng(2)
    pairs = np.array([random.choice(200, 2, replace=False) + 1 for _ in range(60)])[
        random.integers(60, size=600)
    ]
    rows = np.column_stack([np.arange(600) // 3, pairs])[:, order]
    assert len(given_file("".join("{} {} {}\n".format(*row) for row in rows)).ids) == len(np.unique(pairs))


def test_no_columns_are_made_up(given_file):
    read = given_file("code,born,town\n1,1990,x\n2,1985,y\n")
    assert read.contacts is None
    assert "source=COLUMN,target=COLUMN" in read.said


def test_people_whose_ids_have_parts(given_file):
    read = given_file(HINTS["parts of ids"][0], people="h,m,age\nA,1,5\nA,2,6\nB,1,7\nB,2,8\n").follow(
        "cannot"
    )
    assert read.contacts.attributes["age"].tolist() == list("5678")


def test_the_households_of_kenya(data, given_file):
    read = given_file(next(data.glob("kenya_households/*.zip")))
    assert len(read.follow("cannot tell").ids) == 75
    members = given_file(read.path, "--columns source=m1,target=m2")
    assert len(members.follow("several people").ids) == 75
