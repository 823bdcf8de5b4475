import numpy as np

from epiweave.networks.natural_order import natural_key, number_texts
from epiweave.tables.table import Column


def test_numbered_ids_take_their_natural_order():
    for ids in (["p10", "p2", "p1"], ["p01", "p1", "p0"], ["p2", "q1", "p10"], ["p2", "p", "p1"]):
        ordered, _ = number_texts([Column.of(np.array(ids, dtype=object))])
        assert ordered.tolist() == sorted(ids, key=natural_key)
