"""GraphML, after Brandes, Eiglsperger and Lerner, "GraphML Primer"."""

from epiweave.networks.formats.building import Attributes, Builder
from epiweave.networks.formats.graph import GraphFile
from epiweave.networks.formats.markup import Element, elements
from epiweave.notices import warn

_TRUE = ("true", "1")


def read(name: str, text: bytes) -> GraphFile:
    graph, graphs = Builder(name), 0
    titles: dict[str, Attributes] = {"node": {}, "edge": {}, "other": {}}
    defaults: dict[str, Attributes] = {"node": {}, "edge": {}}
    for element in elements(name, text):
        given = element.given
        if element.tag == "key":
            _declare(graph, element, titles, defaults)
        elif element.tag == "node":
            values = defaults["node"] | _data(graph, element, titles)
            if label := next((label.text for label in element.below("NodeLabel") if label.text), ""):
                values.setdefault("label", label)
            if group := element.above("node"):
                values.setdefault("group", group.given.get("id", ""))
                graph.groups.add(group.given.get("id", "").strip())
            graph.person(element.line, given.get("id"), values)
        elif element.tag == "edge":
            within = element.above("graph")
            arcs = within is not None and within.given.get("edgedefault") == "directed"
            graph.directed |= given["directed"] in _TRUE if "directed" in given else arcs
            values = defaults["edge"] | _data(graph, element, titles)
            values.pop("id", None)
            graph.link(element.line, given.get("source"), given.get("target"), values)
        elif element.tag == "hyperedge":
            raise graph.fault(element.line, "hyperedges are not read. Write an edge for each pair.")
        elif element.tag == "locator":
            raise graph.fault(
                element.line, "this points to another file, which is not read. Put it in place."
            )
        elif element.tag == "graph" and not element.above("graph") and (graphs := graphs + 1) > 1:
            raise graph.fault(element.line, "a second graph begins here. Save each in its own file.")
    return graph.finish(_labels(graph, titles["other"] | titles["node"]))


def _declare(
    graph: Builder, element: Element, titles: dict[str, Attributes], defaults: dict[str, Attributes]
) -> None:
    """Some programs number the keys of nodes and of edges apart, so an id holds only with its ``for``."""
    given = element.given
    key, domain = given.get("id", ""), given.get("for", "all")
    title = given.get("attr.name", "" if "yfiles.type" in given else key).strip()
    kinds = [kind for kind in defaults if domain in (kind, "all")]
    for kind in kinds:
        if (earlier := titles[kind].setdefault(key, title)) != title:
            problem = f"the {kind} keys '{earlier}' and '{title}' both have the id '{key}'."
            raise graph.fault(element.line, f"{problem} Give each its own, here and in its <data>.")
        for default in element.below("default") if title else ():
            defaults[kind][title] = default.text
    titles["other"].setdefault(key, title)  # for files that use a key outside of its domain


def _data(graph: Builder, element: Element, titles: dict[str, Attributes]) -> Attributes:
    values = {}
    for data in element.below("data"):
        key = data.given.get("key", "")
        if (title := titles[element.tag].get(key, titles["other"].get(key))) is None:
            raise graph.fault(data.line, f"the key '{key}' is not declared. Add a <key> above the graph.")
        if title and data.text:
            values[title] = data.text
    return values


def _labels(graph: Builder, titles: Attributes) -> list[str]:
    """igraph and yEd number their nodes n0, n1 and so on, and keep the names elsewhere."""
    if not all(key[0] == "n" and key.replace("::n", "")[1:].isdigit() for key in graph.people):
        return []
    if titles.get("v_name") == "name":
        return ["name"]
    labels = ["name"] if titles.get("name") == "name" else ["label"] if "" in titles.values() else []
    if labels and any(labels[0] in values for _, values in graph.people.values()):
        warn(
            f"{graph.name}: its nodes are only numbered, so people go by their '{labels[0]}' if it is unique."
        )
    return labels
