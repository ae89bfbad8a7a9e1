import networkx

import perfectq
from perfectq.model.graph_facts import graph_facts
from perfectq.model.topology import WEIGHTS_NOTE, Topology

EDGES = [(0, 1), (1, 0), (0, 1), (2, 2), (3, 1)]


def words(servers, **options):
    return graph_facts(Topology(kind="edges", **options), servers).in_words()


def test_loops_and_repeats_are_no_links():
    assert words(4, edges=EDGES) == [
        "The graph is undirected, with 2 two-way links. Of its 4 servers, 1 is isolated (2)."
    ]
    assert words(4, edges=EDGES, directed=True, names=list("abcd")) == [
        "The graph is directed, with 3 one-way links. Of its 4 servers, 1 is isolated (c)."
    ]
    assert words(7, edges=[])[0].endswith("7 are isolated (0, 1, 2, 3, 4, …).")
    assert graph_facts(Topology(kind="ring"), 4) is None


def test_the_report_shows_them_and_an_older_one_still_opens():
    graph = networkx.DiGraph([("a", "b", {"weight": 2})])
    report = perfectq.estimate({"topology": graph, "load": 0.3, "policies": ["ur"], "draws": 2})
    facts = "The graph is directed, with 1 one-way link. Of its 2 servers, none is isolated."
    assert f"{facts}\n{WEIGHTS_NOTE}" in str(report)
    stored = report.to_dict()
    del stored["results"][0]["graph"]
    assert facts not in str(perfectq.Report.model_validate(stored))
