import pytest

from epiweave.networks.edge_lists.reading import read_contacts


class Read:
    """What a user gets from a file, in plain values."""

    def __init__(self, contacts):
        self.contacts, flat = contacts, contacts.flattened
        self.ids = list(contacts.names())
        weights = [1] * len(flat.neighbours) if flat.weights is None else flat.weights.tolist()
        pairs = zip(flat.owners(), flat.neighbours, weights, strict=True)
        self.links = {(self.ids[a], self.ids[b]): w for a, b, w in pairs if self.ids[a] < self.ids[b]}
        self.attributes = {name: list(cells) for name, cells in contacts.attributes.items()}
        self.said = "\n".join(contacts.warnings)


@pytest.fixture(scope="session")
def read(tmp_path_factory):
    """Read text, bytes or a path. The name of the file never gives its format away."""
    path = tmp_path_factory.mktemp("graphs") / "g.txt"

    def read(content, **options):
        if isinstance(content, str | bytes):
            path.write_bytes(content.encode() if isinstance(content, str) else content)
            content = path
        return Read(read_contacts([content], **options))

    return read
