"""Graph files, told apart by their content."""

import re
from collections.abc import Callable

from epiweave.networks.formats import (
    gexf,
    gml,
    graphml,
    konect,
    matrix_market,
    networkx_lists,
    node_link,
    pajek,
)
from epiweave.networks.formats.adjacency import from_adjacency
from epiweave.networks.formats.graph import GraphFile
from epiweave.tables.text.encoding import decode

__all__ = ["GraphFile", "from_adjacency", "read_graph"]

_HEAD_BYTES = 2**16
_XML = rb"(?s)\s*+(?:<[?!].*?)?<(?:\w++:)?%s[\s>/]"
_READERS: dict[bytes, Callable[[str, bytes], GraphFile]] = {
    _XML % b"graphml": graphml.read,
    _XML % b"gexf": gexf.read,
    rb"(?i)\s*+%%?[ \t]*MatrixMarket\s": matrix_market.read,
    rb"(?i)\s*+%[ \t]*(?:sym|asym|bip)(?:[ \t]*\n|[ \t]+(?:\w*weighted|positive|\w*signed|dynamic)\b)": konect.read,
    rb"(?i)(?:\s|[%#].*)*+\*(?:vertices[ \t]+[\d-]|network\b(?s:.*?)\n[ \t]*\*vertices)": pajek.read,
    rb'(?i)(?:\s|#.*|[a-z]\w*+\s++(?:"[^"]*+"|[\d.]++)){0,999}+graph\s*+\[': gml.read,
    rb'(?s)\s*+\{\s*+(?=").*?"(?:nodes|links|edges|multigraph)"\s*:': node_link.read,
    rb"#.*\n# GMT \w{3} \w{3} .*\n#": networkx_lists.read_neighbours,
    rb"""(?:\s|#[^{\n]*+\n)*+[^\n]{3,500}?[ \t,;|]\{(?:\}|['"].*\})[ \t]*(?:\n|\Z)""": networkx_lists.read_edges,
}


def read_graph(name: str, content: bytes) -> GraphFile | None:
    """The graph in some unpacked content, or None if it is in no graph format."""
    # Every format's mark is ASCII, which any encoding shows once its zeros and byte-order mark are gone.
    head = content[:_HEAD_BYTES].replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xfe\xff")
    head = head.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    for mark, read in _READERS.items():
        if re.match(mark, head):
            return read(name, decode(name, _as_declared(content)))
    return None


def _as_declared(content: bytes) -> bytes:
    """XML may name its encoding, which is better than a guess."""
    declared = re.match(
        rb"""<\?xml[^>]{1,80}encoding=["']((?i:iso|windows|cp|latin|us-|shift|euc|gb|big|koi)[\w-]*)""",
        content,
    )
    try:
        return content.decode(declared[1].decode()).encode() if declared else content
    except (LookupError, UnicodeError):
        return content
