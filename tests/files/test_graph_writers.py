"""Whatever a library writes comes back as the same graph, or is refused. Never as another."""

import io
import json
import random
import warnings

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy.io import mmwrite

from perfectq import Job, JobError
from perfectq.files.graph_file import parse_graph

GRAPHS = 40
LABELS = {
    "from 0": lambda n: n,
    "from 1": lambda n: n + 1,
    "sparse": lambda n: 10 * n + 7,
    "words": lambda n: ("web", "db", "é", "cache")[n % 4] + str(n),
    "spaced": lambda n: f"rack {n}" if n % 3 else f"Zone {'abcdefghijkl'[n]}",
    "commas": lambda n: f"Town{n}, NY",
    "tuples": lambda n: divmod(n, 3),
}


def random_graph(seed):
    rng = random.Random(seed)
    size, labels = rng.choice([2, 3, 3, 4, 5, 8, 12]), rng.choice(["from 0"] * 3 + list(LABELS))
    nodes = [LABELS[labels](n) for n in range(size)]
    if rng.random() < 0.3:
        rng.shuffle(nodes)
    graph = rng.choice([nx.Graph, nx.DiGraph])()
    graph.add_nodes_from(nodes)
    weight = rng.choice([None, None, lambda: rng.randint(1, 4), lambda: rng.uniform(0.1, 3)])
    has_loops = rng.random() < 0.15
    for _ in range(rng.randint(1, 2 * size)):
        ends = rng.choices(nodes, k=2) if has_loops else rng.sample(nodes, 2)
        graph.add_edge(*ends, **({"weight": weight()} if weight else {}))
    return graph


def to_file(write):
    def written(graph):
        write(graph, buffer := io.BytesIO())
        return buffer.getvalue()

    return written


def lines(generate):
    return lambda graph: "\n".join(generate(graph))


def as_json(convert, **options):
    return lambda graph: json.dumps(convert(graph, **options))


def old_node_link(graph):
    place = {node: n for n, node in enumerate(graph)}
    links = [{"source": place[a], "target": place[b]} for a, b in graph.edges]
    nodes = [{"id": node} for node in graph]
    return {"directed": graph.is_directed(), "graph": [], "nodes": nodes, "links": links}


def with_text_labels(graph):
    return nx.relabel_nodes(graph, lambda node: node if isinstance(node, int) else str(node))


def bare_edges(graph):
    return pd.DataFrame(list(graph.edges))


def in_text(write):
    def written(graph):
        write(graph, buffer := io.StringIO())
        return buffer.getvalue()

    return written


FRAMES = {"edges": nx.to_pandas_edgelist, "matrix": nx.to_pandas_adjacency, "bare": bare_edges}
FRAME_WRITERS = {
    "csv": lambda frame: frame.to_csv(),
    "tsv": lambda frame: frame.to_csv(sep="\t"),
    "json": lambda frame: frame.to_json(),
    "string": lambda frame: frame.to_string(),
}
# Those that say whether the graph is directed, and list its isolated nodes.
COMPLETE = {
    "graphml": to_file(nx.write_graphml_xml),
    "gexf": to_file(nx.write_gexf),
    "gml": to_file(nx.write_gml),
    "pajek": to_file(nx.write_pajek),
    "dot": lambda graph: nx.nx_pydot.to_pydot(graph).to_string(),
    "node_link": as_json(nx.node_link_data, edges="edges"),
    "node_link with links": as_json(nx.node_link_data, edges="links"),
    "node_link with places": as_json(old_node_link),
    "adjacency_data": as_json(nx.adjacency_data),
    "cytoscape": as_json(nx.cytoscape_data),
}
PARTIAL = {
    "edgelist": to_file(nx.write_edgelist),
    "weighted_edgelist": to_file(nx.write_weighted_edgelist),
    "adjlist": to_file(nx.write_adjlist),
    "multiline_adjlist": to_file(nx.write_multiline_adjlist),
    "generate_adjlist": lines(nx.generate_adjlist),
    "generate_multiline_adjlist": lines(nx.generate_multiline_adjlist),
    "dict_of_lists": lambda graph: json.dumps(nx.to_dict_of_lists(with_text_labels(graph))),
    "dict_of_dicts": lambda graph: json.dumps(nx.to_dict_of_dicts(with_text_labels(graph))),
    "edges without index": lambda graph: nx.to_pandas_edgelist(graph).to_csv(index=False),
    "edges as records": lambda graph: nx.to_pandas_edgelist(graph).to_json(orient="records"),
} | {
    f"{frame} to_{form}": lambda graph, make=make, write=write: write(make(with_text_labels(graph)))
    for frame, make in FRAMES.items()
    for form, write in FRAME_WRITERS.items()
}
# Those that keep a node's place and not its name.
NAMELESS = {
    "mmwrite": to_file(lambda graph, file: mmwrite(file, nx.to_scipy_sparse_array(graph))),
    "dense mmwrite": to_file(lambda graph, file: mmwrite(file, nx.to_numpy_array(graph))),
    "savetxt": to_file(lambda graph, file: np.savetxt(file, nx.to_numpy_array(graph))),
    "graph6": to_file(nx.write_graph6),
    "sparse6": to_file(nx.write_sparse6),
}
NOT_READ = {
    "latex": nx.to_latex,
    "network_text": in_text(nx.write_network_text),
    "to_html": lambda graph: nx.to_pandas_edgelist(graph).to_html(),
    "to_xml": lambda graph: nx.to_pandas_edgelist(graph).to_xml(parser="etree"),
    "to_pickle": to_file(lambda graph, file: nx.to_pandas_edgelist(graph).to_pickle(file)),
}


def read(write, graph, **hints):
    with warnings.catch_warnings(action="ignore"):
        content = write(graph)
    content = content if isinstance(content, bytes) else content.encode()
    topology = parse_graph(content, "graph", **hints)
    return Job(servers=len(graph), load=0.5, policies=["jsq"], topology=topology).topology


def links(edges, directed):
    one_way = {(str(a), str(b)) for a, b in edges if a != b}
    return one_way if directed else one_way | {(b, a) for a, b in one_way}


def links_of(topology, names=None):
    names = names or topology.names
    return links([(names[a], names[b]) for a, b in topology.edges], topology.directed)


@pytest.mark.parametrize("writer", COMPLETE)
def test_a_format_that_says_everything_is_always_read(writer):
    for graph in map(random_graph, range(GRAPHS)):
        if writer == "gml" and isinstance(next(iter(graph)), tuple):
            graph = with_text_labels(graph)
        topology = read(COMPLETE[writer], graph)
        assert set(topology.names) == set(map(str, graph))
        assert topology.directed == graph.is_directed()
        assert links_of(topology) == links(graph.edges, graph.is_directed())


@pytest.mark.parametrize("writer", PARTIAL)
def test_a_format_that_omits_things_gives_the_graph_or_a_refusal(writer):
    were_read = 0
    for seed in range(GRAPHS):
        graph = random_graph(seed)
        try:
            topology = read(
                PARTIAL[writer], graph, servers=len(graph), directed=graph.is_directed()
            )
        except JobError:
            continue
        were_read += 1
        assert links_of(topology) == links(graph.edges, graph.is_directed()), seed
    # Bare rows of neighbours look like too much else, so they are read when named, below.
    assert were_read >= GRAPHS / 3 or writer == "generate_adjlist"


@pytest.mark.parametrize("writer", NAMELESS)
def test_a_format_without_names_keeps_the_order(writer):
    were_read = 0
    for seed in range(GRAPHS):
        graph = random_graph(seed)
        if writer.endswith("6"):
            graph = nx.convert_node_labels_to_integers(nx.Graph(graph))
        try:
            topology = read(NAMELESS[writer], graph, directed=graph.is_directed())
        except JobError:
            continue
        were_read += 1
        assert links_of(topology, list(graph)) == links(graph.edges, graph.is_directed()), seed
    assert were_read >= GRAPHS / 2


@pytest.mark.parametrize(
    ("writer", "format"), [("generate_adjlist", "adjacency_list"), ("matrix to_csv", "matrix")]
)
def test_naming_the_format_settles_it(writer, format):
    for seed in range(GRAPHS):
        graph = nx.convert_node_labels_to_integers(random_graph(seed))
        topology = read(PARTIAL[writer], graph, directed=graph.is_directed(), format=format)
        assert links_of(topology) == links(graph.edges, graph.is_directed()), seed


@pytest.mark.parametrize("writer", NOT_READ)
def test_other_formats_are_named(writer):
    for graph in (nx.path_graph(3), nx.cycle_graph(4, nx.DiGraph)):
        with pytest.raises(JobError, match=r"this is .*, which is not read\. Save"):
            read(NOT_READ[writer], graph)
