from epiweave.scenario.spec import Origin, ScenarioSpec


def test_paths_are_known_by_their_type_and_not_by_their_keys(tmp_path):
    def tables(place):
        vaccinate = {"do": "vaccinate", "who": {"file": place("a.csv")}, "among": {"where": {"file": "x"}}}
        return {
            "network": {"file": [place("b.csv"), "dataset:name"], "people": place("c.csv")},
            "parameters": {"file": "2 * people", "people": {"from": "file", "values": {"file": 1}}},
            "strategies": [{"name": "file", "actions": [vaccinate]}],
            "fit": {"file": place("d.csv"), "observe": [{"new": "I"}], "where": {"people": "all"}},
        }

    spec = ScenarioSpec.of(tables(str), Origin(tmp_path))
    assert spec.with_full_paths(spec.tables) == tables(lambda name: str((tmp_path / name).resolve()))
