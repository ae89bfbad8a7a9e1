"""The CPU time and memory to load a graph file into a job, in a fresh process each. Linux only."""

import json
import re
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np

from perfectq import Job, JobError
from perfectq.files.graph_file import parse_graph

Edges = list[list[int]]


def _rows(form: str, edges: Edges) -> str:
    return "".join(form.format(a, b) for a, b in edges)


def _node_link(servers: int, edges: Edges) -> str:
    nodes = [{"id": n} for n in range(1, servers + 1)]
    return json.dumps({"nodes": nodes, "edges": [{"source": a, "target": b} for a, b in edges]})


def _graphml(servers: int, edges: Edges) -> str:
    nodes = "".join(f'<node id="{n}"/>\n' for n in range(1, servers + 1))
    return "<graphml><graph>{}{}</graph></graphml>".format(
        nodes, _rows('<edge source="{}" target="{}"/>\n', edges)
    )


WRITERS: dict[str, Callable[[int, Edges], str]] = {
    "edge list, numbers": lambda servers, edges: f"# Nodes: {servers}\n" + _rows("{} {}\n", edges),
    "CSV, names and weights": lambda _, edges: "from,to,weight\n" + _rows("s{},s{},2\n", edges),
    "Matrix Market": lambda servers, edges: (
        f"%%MatrixMarket matrix coordinate pattern general\n{servers} {servers} {len(edges)}\n"
        + _rows("{} {}\n", edges)
    ),
    "node-link JSON": _node_link,
    "GraphML": _graphml,
}


def load(path: Path) -> None:
    start, outcome = time.process_time(), ""
    try:
        Job(load=0.5, policies=["jsq"], topology=parse_graph(path.read_bytes(), path.name))
    except JobError:
        outcome = "refused: "
    seconds = time.process_time() - start
    peak = int(re.findall(r"VmHWM:\D+(\d+)", Path("/proc/self/status").read_text())[0])
    print(f"{outcome}{seconds:.1f} s, {peak / 1024:,.0f} MB")


def measure(text: str) -> str:
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder, "graph")).write_text(text)
        command = [sys.executable, "-m", "benchmarks.graph_files", str(path)]
        return subprocess.check_output(command, text=True).strip()


def main() -> None:
    from benchmarks.common import header, row  # It loads numba, which would count as memory.

    sizes = (250_000, 500_000, 1_000_000)
    rng = np.random.default_rng(1)
    graphs = [(n // 10, rng.integers(1, n // 10 + 1, (n, 2)).tolist()) for n in sizes]
    header("format", *(f"{size:,} edges" for size in sizes))
    for name, write in WRITERS.items():
        row(name, *(measure(write(*graph)) for graph in graphs))
    print("\n11,000,000 edges:", measure("1 2\n" * 11_000_000))


if __name__ == "__main__":
    load(Path(sys.argv[1])) if sys.argv[1:] else main()
