import re
import shlex
from pathlib import Path

import pytest

import epiweave as ew
from epiweave.api.sources import described_scenario
from epiweave.cli.options import read_settings
from epiweave.notices import collect_warnings
from epiweave.scenario.sections.network import build_contacts


class Reading:
    """A file as the command line reads it: the contacts, or None if it is refused, and all that is said."""

    def __init__(self, path, people, options):
        self.path, self.people, self.options = path, people, options
        columns = next((value for flag, value in reversed(options) if flag == "--columns"), None)
        settings = [value for flag, value in options if flag == "--set"]
        try:
            with collect_warnings(forward=False) as said:
                self.contacts = build_contacts(
                    described_scenario(
                        str(path), settings=read_settings(settings), people=people, columns=columns
                    )
                )
            self.said = "\n".join(said)
        except ew.InputError as error:
            self.contacts, self.said = None, str(error)

    @property
    def ids(self):
        assert self.contacts is not None, self.said
        return list(self.contacts.names())

    @property
    def links(self):
        assert self.contacts is not None, self.said
        return {f"{a} {b}": weight for a, b, weight, *_ in ew.Network(self.contacts).to_pandas().to_numpy()}

    def follow(self, words):
        """Read it again with the first option that is offered after these words, typed as it stands."""
        offered = re.search(r'--(columns|set) ("[^"]*"|\S*\w)', self.said[self.said.index(words) :])
        return Reading(self.path, self.people, [*self.options, tuple(shlex.split(offered[0]))])


@pytest.fixture
def given_file(tmp_path):
    def given_file(content, options="", people=None):
        path = content if isinstance(content, Path) else tmp_path / "links.csv"
        if path is not content:
            path.write_bytes(content.encode() if isinstance(content, str) else content)
        if isinstance(people, str):
            (tmp_path / "people.csv").write_text(people)
            people = tmp_path / "people.csv"
        words = shlex.split(options)
        return Reading(path, people, list(zip(words[::2], words[1::2], strict=True)))

    return given_file
