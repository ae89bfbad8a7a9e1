"""JSON that lists nodes and edges: networkx's node-link, adjacency and Cytoscape forms, and D3's.

networkx's own readers would make a new node of an end that matches none, as the old form's do.
"""

from typing import Any

from perfectq.errors import refuse
from perfectq.files.graphs.found import Found
from perfectq.model.fields import shown


def name_of(value: Any) -> str:
    """JSON has a list for a node that was a tuple."""
    return str(tuple(value) if isinstance(value, list) else value)


def is_node_link(data: Any) -> bool:
    return isinstance(data, dict) and (
        "elements" in data
        or ("nodes" in data and not data.keys().isdisjoint({"edges", "links", "adjacency"}))
    )


def read_node_link(data: dict[str, Any]) -> Found:
    directed = data.get("directed")
    if not isinstance(directed, bool | None):
        raise refuse("", f"directed must be true or false, not {shown(directed)}")
    try:
        nodes, links = _nodes_and_links(data)
        names = [name_of(node.get("id", node.get("name", n))) for n, node in enumerate(nodes)]
        ends = [link[end] for link in links for end in ("source", "target")]
    except (KeyError, TypeError, AttributeError, ValueError):
        message = "expected a list of nodes, and one list of edges that have a source and a target"
        raise refuse("", f"not valid node-link JSON: {message}") from None
    if len(set(names)) < len(names) and any("id" in node for node in nodes):
        raise refuse("", "two nodes have the same id")
    places, notes = _places(data, names, ends, any("id" in node for node in nodes))
    if len(set(names)) < len(names):
        names = [f"{name} ({place})" for place, name in enumerate(names)]
    weighted = any(link.get("weight", link.get("value", 1)) != 1 for link in links)
    return Found(
        names, list(zip(places[::2], places[1::2], strict=True)), directed, weighted, notes
    )


def _nodes_and_links(data: dict[str, Any]) -> tuple[list[dict[str, Any]], list[dict[str, Any]]]:
    if "elements" in data:
        nodes, links = ([e["data"] for e in data["elements"][key]] for key in ("nodes", "edges"))
        return nodes, links
    (key,) = data.keys() & {"edges", "links", "adjacency"}
    if not (isinstance(data["nodes"], list) and isinstance(data[key], list)):
        raise TypeError
    nodes = [node if isinstance(node, dict) else {"id": node} for node in data["nodes"]]
    if key == "adjacency":
        return nodes, [
            link | {"source": node["id"], "target": link["id"]}
            for node, links in zip(nodes, data[key], strict=True)
            for link in links
        ]
    return nodes, [
        dict(zip(("source", "target"), link, strict=True)) if isinstance(link, list) else link
        for link in data[key]
    ]


def _places(
    data: dict[str, Any], names: list[str], ends: list[Any], has_ids: bool
) -> tuple[list[int], tuple[str, ...]]:
    """An end is a node's id, or in the old form its place in the list of nodes."""
    place = {name: place for place, name in enumerate(names)}
    by_id = [place.get(name_of(end), -1) for end in ends]
    are_places = all(type(end) is int and 0 <= end < len(names) for end in ends)
    is_old = "links" in data and isinstance(data.get("graph"), list)  # networkx before 1.10.
    if are_places and (is_old or not has_ids or (-1 in by_id and "links" in data)):
        return ends, ()
    if -1 in by_id:
        odd = by_id.index(-1)
        raise refuse("", f"edge {odd // 2 + 1} has {shown(ends[odd])}, which is the id of no node")
    if len(place) < len(names):
        raise refuse("", "two nodes have the same name. Give each an id")
    if are_places and by_id != ends and "links" in data:
        return by_id, (
            "The ends of links were taken for ids, not for places in the list of nodes.",
        )
    return by_id, ()
