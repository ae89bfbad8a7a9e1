"""One small file of each kind, with the graph that it means or the reason that it is refused."""

import gzip

import pytest

from perfectq import JobError
from perfectq.files.graph_file import parse_graph
from perfectq.model.topology import WEIGHTS_NOTE

MARKET = "%%MatrixMarket matrix coordinate "
GEPHI = "Source,Target,Type,Id,Weight\nlb,x,{},0,1\ny,lb,{},1,1\n"
GRAPHML = (
    '<graphml xmlns="http://graphml.graphdrawing.org/xmlns"><graph edgedefault="undirected">'
    '<node id="a"/><node id="b">{}</node><edge source="b" target="a"{}/></graph></graphml>'
)
ZOO = """Creator "a tool"
graph [
  label "Net"
  node [ id 0 label "Oslo" ]
  node [ id 1 label "None" ]
  node [ id 2 label "None" ]
  edge [ source 1 target 0 LinkLabel "fibre" ]
  edge [ source 1 target 0 ]
]"""


def read(text, name="g.txt", **hints):
    return parse_graph(text if isinstance(text, bytes) else text.encode(), name, **hints)


def drawn(graph):
    """Such as `a-b b-c d`, or with `>` if directed. A name alone is an isolated server."""
    names, directed = graph["names"], graph.get("directed")
    pairs = {(names[a], names[b]) for a, b in graph["edges"] if a != b}
    links = {">".join(pair) if directed else "-".join(sorted(pair)) for pair in pairs}
    return " ".join(sorted(links) + sorted(set(names).difference(*pairs)))


@pytest.mark.parametrize(
    ("text", "graph"),
    [
        (GEPHI.format("Directed", "Directed"), "lb>x y>lb"),
        (GEPHI.format("Undirected", "Undirected"), "lb-x lb-y"),
        (GEPHI.format("Directed", "Undirected"), "lb>x lb>y y>lb"),
        (GEPHI.format("fibre", "copper"), "lb-x lb-y"),
        ("# Directed graph (a crawl): w.txt\n# Nodes: 4 Edges: 2\n2\t0\n2\t1", "2>0 2>1 3"),
        ("# Undirected graph: w.txt\n# Nodes: 3 Edges: 2\n10\t20\n20\t70", "10-20 20-70"),
        ("# directed: false\n0 1", "0-1"),
        ("# Directed by the network team\n0 1", "0-1"),
        ("# Bipartite graph\n0 2\n1 2", "0-2 1-2"),
        ("% asym positive\n% 2 4 4\n2 3 7 1200\n3\t2 1 1300", "2>3 3>2 1 4"),
        ("% sym unweighted\n1 2\n3 2", "1-2 2-3"),
        (MARKET + "pattern general\n% note\n5 5 2\n3 1\n3 2", "3>1 3>2 4 5"),
        (MARKET[1:] + "real symmetric\n3 3 1\n3 1 0.5", "1-3 2"),
        ("2 0\n0\t1\n1\t2", "0-1 0-2 1-2"),
        ("a b\nb\tc\nc\td", "a-b b-c c-d"),
        ("from,to\np q\nr s\ns t", "p-q r-s s-t"),
        ("p -> q [weight=3];\nq --> r -> s\nt <- s", "p>q q>r r>s s>t"),
        ("Links of the east site\np->q", "p>q"),
        ("p -> q\nq <-> r", "p>q q>r r>q"),
        ("rack 1 -> rack 2\nrack 2 -> rack 3", "rack 1>rack 2 rack 2>rack 3"),
        ("source,target,label\np,q,p->q\nq,r,q->r", "p-q q-r"),
        ("(0, 0) (0, 1) {}", "(0, 0)-(0, 1)"),
        ("1 2 0.25\n2 3 4.0", "1-2 2-3"),
        ("1 2 7\n1 3 9", "1-2 1-3"),
        ("source,target,weight\n0,1,1\n1,0,1\n1,1,1", "0-1"),
        (",0,1\n0,2,1\n1,1,3", "1-2 1-3"),
        ('"","from","to"\n"1","p","q"\n"2","q","r"', "p-q q-r"),
        ("| from | to |\n|---|:--|\n| p | q |\n| q | r |", "p-q q-r"),
        ('from,to\n"#ops",dev\ndev,"#ops"\n#dev,qa', "#ops-dev"),
        ("p: q, r\nq: p\nr:\ns:", "p-q p-r s"),
        ("0;1;0\n1;0;1\n0;1;0", "0-1 1-2"),
        (";p;q;r\nr;1;;\np;;;\nq;;;1", "q>r r>p"),
        ("p,q,r\n0,1,0\n1,0,0\n0,0,0", "p-q r"),
        (ZOO, "None (1)-Oslo None (2)"),
        ("graph [ directed 1 node [ id 5 ] node [ id 6 ] edge [ source 6 target 5 ] ]", "6>5"),
        (
            '/* x */ strict graph "G" { node [shape=box]; p -- "q" -- r:n; s; rank=same }',
            "p-q q-r s",
        ),
        ("digraph { p -> {q r}; subgraph cluster_0 { r -> s [weight=2] } }", "p>q p>r r>s"),
        ('digraph { "p:1" -> q [dir=both]; edge [dir=back]; q -> r }', "p:1>q q>p:1 r>q"),
        ('*Vertices 4\n1 "x y"\n2 "z"\n*Arcs\n2 1\n*Edges\n', "z>x y 3 4"),
        ('{"nodes": [{"name": "p"}, {"name": "q"}], "links": [{"source": 1, "target": 0}]}', "p-q"),
        ('{"nodes": [{"id": "p"}, {"id": "q"}], "links": [{"source": 1, "target": 0}]}', "p-q"),
        ("[[0, 1], [1, 2]]", "0-1 1-2"),
        ('```json\n// ours\n{"p": ["q"], "q": []}\n```', "p-q"),
    ],
    ids=lambda value: value[:30],
)
def test_what_a_file_means(text, graph):
    assert drawn(read(text)) == graph
    assert drawn(read(text.replace("\n", "\r\n").encode("utf-16"))) == graph


def test_a_suffix_names_the_format():
    assert drawn(read("5 7 9\n7\n9\n4", "g.adjlist")) == "5-7 5-9 4"
    assert drawn(read("0 1 2\n1 2 3", "g.edgelist")) == "0-1 1-2"


@pytest.mark.parametrize(
    ("text", "one_way"),
    [
        ("b a\nb a", "b>a"),
        ("# Undirected graph\n1 0", "1>0"),
        (GEPHI.format("Undirected", "Undirected"), "lb>x y>lb"),
        (GRAPHML.format("", ""), "b>a"),
        (ZOO, "None (1)>Oslo None (2)"),
        ("graph { a; b -- a }", "b>a"),
        ("*Vertices 2\n*Edges\n2 1", "2>1"),
        (MARKET + "pattern symmetric\n2 2 1\n2 1", "1>2 2>1"),
        ("0 1 0\n1 0 0\n0 0 0", "0>1 1>0 2"),
    ],
    ids=lambda value: value[:30],
)
def test_asking_for_one_way_edges_keeps_them_as_written(text, one_way):
    assert drawn(read(text, directed=True)) == one_way


def test_notes_say_what_was_left_out_or_overruled():
    graph = read("Our racks\n" + GEPHI.format("Directed", "Directed"), directed=False)
    assert drawn(graph) == "lb-x lb-y"
    assert graph["notes"] == [
        "Line 1, 'Our racks', was taken for a heading.",
        WEIGHTS_NOTE,
        "The file says that it is directed, and was read as undirected, as asked.",
    ]
    for text in ("0 1 2.5", "a -> b [weight=2]", "a b {'weight': 2}", "graph {a -- b [weight=2]}"):
        assert read(text)["notes"] == [WEIGHTS_NOTE]
    assert "notes" not in read("a b {}")


def above(line):
    return lambda text: read(f"{line}\n{text}")


def edited(old, new):
    return lambda text: read(text.replace(old, new, 1))


def given(**hints):
    return lambda text: read(text, **hints)


@pytest.mark.parametrize(
    ("text", "message", "follow", "graph"),
    [
        (
            "4 2\n1 2\n2 4",
            "line 1: .*counts.*'# Nodes: 4'",
            edited("4 2", "# Nodes: 4"),
            "1-2 2-4 3",
        ),
        ("3 2\n1 2\n1 3", "line 1: .*source,target", above("source,target"), "1-2 1-3 2-3"),
        ("3\n0 1", "line 1: .*counts", edited("3", "# Nodes: 3"), "0-1 2"),
        ("p q\nr,s\ns,t", "line 1: .*remove the line", edited("p q", ""), "r-s s-t"),
        ("p q\nr s\ns t", "line 1: .*source,target", above("source,target"), "p-q r-s s-t"),
        ("from,to\nto,x", "line 1: .*src,dst", above("src,dst"), "from-to to-x"),
        ("0 1\n1,2\n2,3", "line 1: .*one separator", edited(" ", ","), "0-1 1-2 2-3"),
        ("0 1 2\n1 2\n2", "adjacency_list", given(format="adjacency_list"), "0-1 0-2 1-2"),
        ("0 1 3\n1 2 3", "source,target,weight", above("source,target,weight"), "0-1 1-2"),
        ("0 1 3\n1 2 3", "adjacency_list", given(format="adjacency-list"), "0-1 0-3 1-2 1-3"),
        ("0 2 0\n2 0 3\n0 3 0", "line 1: .*format matrix", given(format="matrix"), "0-1 1-2"),
        ("0 1 2\n1 0 3\n2 1 0", "edge_list", given(format="edge_list"), "0-1 1-2"),
        (",0,1\n0,0,1\n1,2,0", "edge_list", given(format="edge_list"), "0-1 0-2"),
        ("from to\n1 p q\n2 q r", "line 2: .*Name every", edited("from", "n from"), "p-q q-r"),
        ("p -> q 2.5\nq -> r", "line 1: .*remove the remark", edited(" 2.5", ""), "p>q q>r"),
        (
            "p,q [x]\nq [x],r",
            "line 1: .*double quotes",
            edited("q [x]", '"q [x]"'),
            "p-q [x] q [x]-r",
        ),
        ("from,to\n#a,b\nb,c", "line 2: .*double quotes", edited("#a", '"#a"'), "#a-b b-c"),
        ("from,to\n#a,b\nb,c", "line 2: .*a space after", edited("#a", "# a"), "b-c"),
        ("from,to\nweb,3\ndb,5", "line 2: .*quote every", lambda _: read('"web","3"'), "3-web"),
        ("# Nodes: 2\n0 1\n1 2", "more than 2", edited("2", "3"), "0-1 1-2"),
        ("# Nodes: 3 Edges: 9\n0 1", "line 1: .*cut short", edited("9", "1"), "0-1 2"),
        (GRAPHML.format("", ' directed="true"'), "--undirected", given(directed=False), "a-b"),
    ],
    ids=lambda value: value[:30] if isinstance(value, str) else "",
)
def test_the_advice_works_when_followed(text, message, follow, graph):
    with pytest.raises(JobError, match=f"^g.txt: .*{message}"):
        read(text)
    assert drawn(follow(text)) == graph


def test_the_advice_on_where_numbers_start_works():
    with pytest.raises(JobError, match="from the first server to itself"):
        read("1 2", servers=3)
    assert drawn(read("1 2\n0 0", servers=3)) == "1-2 0"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("% bip unweighted\n1 1\n2 1", "line 1: the graph is bipartite"),
        ("# Bipartite graph: users and items\n0 0\n0 1", "line 1: the graph is bipartite"),
        (MARKET + "pattern general\n2 3 1\n1 3", "bipartite"),
        (MARKET + "pattern general\n2 2 2\n1 2", "not valid Matrix Market"),
        (MARKET + "pattern general\n2 2 1\n1 3", "Line 3"),
        (GEPHI.format("Directed", ""), "line 3: the type '' is none of"),
        ("a b;\nb c;\nc a;", "line 1: an edge needs two"),
        ("(0,1)\n(1,2)", "line 1: an edge needs two"),
        ("[(0, 1),\n(1, 2)]", "line 1"),
        ("p -> q, r\nq -> r", "line 1: 'q, r' does not look like"),
        ("p -> q\nq -> r [dir=both]", "line 2: dir is read only in DOT"),
        ("0 1 2,5\n1 2 0,5", "line 1"),
        ('from,to,note\np,q,"two\nlines, or more"', "line 2: a quote is not closed"),
        ("p,q\nq\u200b,r\nr,p", "line 2: .*differ only"),
        (",x,y,z\np,0,1,0\nq,1,0,0", "line 2: 4 columns"),
        ("servers: 2\nload: 0.5", "line 1: '2' starts no line"),
        ('{"p": {"p": 0, "q": 1}, "q": {"p": 0, "q": 0}, "r": {}}', "no graph that is read"),
        ('{"p": {"p": 0, "q": 1}, "q": {"p": 0, "q": 0}}', "rows or columns"),
        ('{"nodes": [{"id": 0}], "edges": [{"source": 0, "target": 1}]}', "the id of no node"),
        ('{"nodes": 3, "edges": []}', "not valid node-link"),
        (GRAPHML.format('<graph><node id="c"/></graph>', ""), "one inside another"),
        ("graph [\n node [ id 0 ]\n edge ? ]", "not valid GML: .* on line 3"),
        ("digraph {\n a -> b\n b -> }", "line 3: not valid DOT"),
        ("digraph { a -> b }\n c -> d", "line 2: not valid DOT"),
        ("*Vertices 2\n*Arcs\n1 3", "line 3: .*from 1 to 2"),
        ("*Vertices 3\n*Edgeslist\n1 2 3", "line 2: this Pajek section"),
        ("graph TD\n a --> b", "Mermaid"),
        ("p edge 2 1\ne 1 2", "DIMACS"),
        ("nodedef>name VARCHAR\na", "GDF.*Gephi"),
        (gzip.compress(b"0 1", mtime=0), "gzip.*gunzip"),
    ],
    ids=lambda value: str(value)[:30],
)
def test_refusals(text, message):
    with pytest.raises(JobError, match=f"^g.txt: .*{message}"):
        read(text)


def test_a_format_is_never_taken_and_ignored():
    with pytest.raises(JobError, match="states its own format"):
        read(ZOO, format="matrix")
    with pytest.raises(JobError, match="did you mean 'matrix'"):
        read("0 1", format="matirx")


@pytest.mark.parametrize(
    ("start", "line", "repeats", "message"),
    [
        (MARKET + "pattern general\n9000000000 9000000000 1\n1 2", "", 0, "limit is 1,000,000"),
        (MARKET + "pattern general\n9 9 9000000000\n1 2", "", 0, "too short to hold"),
        ("# Nodes: 9000000000\n0 1", "", 0, "limit is 1,000,000"),
        ("*Vertices 9000000000", "", 0, "limit is 1,000,000"),
        (">>sparse6<<:~~~~~~~~", "", 0, "too large"),
        ("", "0 1\n", 10_002_000, "limit is 10,000,000 edges"),
        ("digraph {", "a -> b\n", 50_000, "gv2gml"),
        ("digraph {", "{", 40, "nested subgraphs"),
    ],
    ids=lambda value: str(value)[:30],
)
def test_limits_are_checked_before_the_work(start, line, repeats, message):
    with pytest.raises(JobError, match=message):
        read(start + line * repeats)
