"""Writing a network as GEXF, for Gephi.

NetworkX's writer gives attributes named ``id``, ``label`` or ``start`` a meaning of its own, lets control
codes through and stamps the date, so this one is ours.
"""

import re
from pathlib import Path
from xml.sax.saxutils import quoteattr

import pandas as pd

from epiweave.networks.contacts import Contacts

MOST_PEOPLE, MOST_LINKS = 100_000, 1_000_000
_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def write_gexf(contacts: Contacts, people: pd.DataFrame, path: Path) -> None:
    """`people` has a row for each person: their id under ``person``, then whatever Gephi should show."""
    flat, values = contacts.flattened, people.drop(columns="person")
    labels = [_quoted(name) for name in people["person"]]
    # Ids that differ only in characters which XML cannot hold would otherwise become one person.
    ids = labels if len(set(labels)) == len(labels) else [f'"{place}"' for place in range(len(labels))]
    with path.open("w", encoding="utf-8", newline="\n") as file:
        file.write(
            '<?xml version="1.0" encoding="UTF-8"?>\n<gexf xmlns="http://www.gexf.net/1.2draft" version="1.2">\n'
            '<graph defaultedgetype="undirected" mode="static">\n<attributes class="node">\n'
        )
        for column, (name, dtype) in enumerate(values.dtypes.items()):
            kind = {"i": "integer", "f": "double"}.get(dtype.kind, "string")
            file.write(f'<attribute id="{column}" title={_quoted(name)} type="{kind}"/>\n')
        file.write("</attributes>\n<nodes>\n")
        # With no columns and no index, pandas 2 would give no rows.
        for node, label, (_, *row) in zip(ids, labels, values.itertuples(name=None), strict=True):
            cells = "".join(
                f'<attvalue for="{column}" value={_quoted(value)}/>'
                for column, value in enumerate(row)
                if not pd.isna(value)
            )
            file.write(f"<node id={node} label={label}><attvalues>{cells}</attvalues></node>\n")
        file.write("</nodes>\n<edges>\n")
        once = flat.owners() < flat.neighbours
        weights = [1] * flat.link_count if flat.weights is None else flat.weights[once].tolist()
        links = zip(flat.owners()[once].tolist(), flat.neighbours[once].tolist(), weights, strict=True)
        file.writelines(
            f'<edge id="{link}" source={ids[one]} target={ids[other]} weight="{weight}"/>\n'
            for link, (one, other, weight) in enumerate(links)
        )
        file.write("</edges>\n</graph>\n</gexf>\n")


def _quoted(value: object) -> str:
    return quoteattr(_NOT_XML.sub("\ufffd", str(value)))
