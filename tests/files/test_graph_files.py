import networkx
import pytest

from perfectq import JobError
from perfectq.files.graph_file import parse_graph

PATH = [(0, 1), (1, 2), (2, 3)]


def read(text, servers=None, encoding="utf-8"):
    return parse_graph(text.encode(encoding), "g.csv", servers=servers)


@pytest.mark.parametrize(
    "text",
    [
        "0,1\n1,2\n2,3",
        "1 2\n2   3\n3\t4\n",
        "source;target\r\n0;1\r\n\r\n;\r\n1;2\r\n2;3\r\n",
        "Our network\n\nleft\tright\n0\t1\n1\t2\n2\t3",
        "Links of the east site\n0 1\n1 2\n2 3",
        "Racks,\nFrom,To,\n1,2,\n2,3,\n3,4,",
        "# made today\n0|1 # first\n% note\n1|2\n2|3",
        'sep=,\n"0", "1"\n1.0, 2.0\n2, 3',
        "cable,target,source\nred,1,0\nblue,2,1\nred,3,2",
        "0 1 {}\n1 2 {}\n2 3 {}",
        ",0,,1\n,1,,2\n,2,,3",
        "0;1E+00\n1,0;2\n2;３",
        "0 -- 1\n1 -- 2\n2 -- 3",
        "start,end\nend,c\nc,d",
        "a,b\nb,c\nc,d",
        "node1,node2\nweb,db\ndb,cache\ncache,log",
    ],
)
def test_forms_of_one_path(text):
    graph = read(text)
    assert (graph["edges"], len(graph["names"]), graph.get("directed")) == (PATH, 4, None)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_names_survive(encoding):
    graph = read('from,to\nZürich,"New York, NY"\n"New York, NY",Oslo', encoding=encoding)
    assert graph["names"] == ["Zürich", "New York, NY", "Oslo"]


def test_numbers_keep_their_labels_and_gaps_are_isolated_servers():
    assert read("2 1\n3 2")["names"] == ["1", "2", "3"]
    assert read("0 1\n1 3", servers=5) == {
        "kind": "edges",
        "edges": [(0, 1), (1, 3)],
        "names": list("01234"),
    }
    assert read("10 20\n20 30", servers=3)["edges"] == [(0, 1), (1, 2)]
    assert read("a -> b\nb -> c")["directed"] is True


@pytest.mark.parametrize(
    ("text", "servers", "message"),
    [
        ("0,1\n1\n2,3", None, "line 2: an edge needs two servers"),
        ("0,1\n1,2\n2,O\n3,4", None, "line 3: 'O' is not a server's number"),
        ("n/a,1\n1,2\n2,3", None, "line 1: 'n/a' is not"),
        ("0,1\n#REF!,2\n2,3", None, "line 2: '#REF!' is not"),
        ("web\nweb,db\ndb,log", None, "line 1: an edge needs two servers"),
        ("0,1,5\n1,2,7", None, "line 1: 3 columns"),
        ("left,right\na,b\nb,c", None, "line 1: .*a header or an edge"),
        ("web,db\nDB,web", None, "line 2: .*letter case"),
        ("1 2\n2 3", 5, "start at 0 or 1"),
        ("0 1\n1 5", None, "no edge has server 2"),
        ("0 1\n1 5", 5, "more than 5"),
        ("source,target\n", None, "holds no edges"),
        ("<graphml><graph>", None, "not valid GraphML"),
        ('<!DOCTYPE g [<!ENTITY a "b">]><graphml/>', None, "entity"),
    ],
    ids=lambda value: str(value)[:30],
)
def test_what_is_unclear_is_refused(text, servers, message):
    with pytest.raises(JobError, match=f"^g.csv: .*{message}"):
        read(text, servers)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_graphml(encoding):
    graph = networkx.DiGraph([("é", "b"), ("c", "b")])
    graph.add_node("alone")
    text = '<?xml version="1.0" encoding="utf-8"?>' + "".join(networkx.generate_graphml(graph))
    assert read(text, encoding=encoding) == {
        "kind": "edges",
        "edges": [(0, 1), (2, 1)],
        "directed": True,
        "names": ["é", "b", "c", "alone"],
    }
