"""Which servers can send tasks to, and steal from, which."""

import math
from typing import Annotated, Any, Literal, Self, get_args

from pydantic import BeforeValidator, Field, model_validator

from perfectq.model.fields import Count, Seed, Text, keyword, shown, whole
from perfectq.model.spec import FieldError, Spec

Kind = Literal["complete", "ring", "star", "torus", "hypercube", "random_regular", "edges"]
KINDS = get_args(Kind)
_OPTIONS = {
    "ring": {"radius"},
    "torus": {"rows", "columns"},
    "random_regular": {"degree", "seed"},
    "edges": {"edges", "directed", "names", "notes"},
}
WEIGHTS_NOTE = "Weights are not used: every link counts alike."
_Server = Annotated[int, BeforeValidator(whole)]


class Topology(Spec):
    """A graph on the servers. Short forms: its kind alone, or a networkx graph in Python."""

    kind: Annotated[Kind, keyword(*KINDS)] = "complete"
    radius: Count | None = None
    """ring: neighbours on each side. Default 1."""
    rows: Count | None = None
    """torus: its height. Default: as square as the number of servers allows."""
    columns: Count | None = None
    """torus: its width."""
    degree: Count | None = None
    """random_regular: neighbours of each server."""
    seed: Seed | None = None
    """random_regular: picks the graph. Default 0."""
    edges: Annotated[tuple[tuple[_Server, _Server], ...], Field(fail_fast=True)] | None = None
    """edges: pairs of servers, numbered from 0."""
    directed: bool | None = None
    """edges: whether a → b gives b no way back to a. Default false."""
    names: Annotated[tuple[Text, ...], Field(fail_fast=True)] | None = None
    """edges: a name for each server, repeated in the report."""
    notes: Annotated[tuple[Text, ...], Field(max_length=20, fail_fast=True)] | None = None
    """edges: remarks on how the graph was read, repeated in the report."""

    @classmethod
    def _expand(cls, data: Any) -> Any:
        if isinstance(data, str):
            return {"kind": data}
        if hasattr(data, "is_directed") and hasattr(data, "nodes"):
            return from_networkx(data)
        return data

    @model_validator(mode="after")
    def _options_fit(self) -> Self:
        options = set().union(*_OPTIONS.values())
        self._only(_OPTIONS.get(self.kind, set()), options, f"the {self.kind} topology")
        for kind, needed in (("random_regular", "degree"), ("edges", "edges")):
            if self.kind == kind and getattr(self, needed) is None:
                raise FieldError(f"is required for the {kind} topology", needed)
        if self.names and len(set(self.names)) < len(self.names):
            raise FieldError("two servers have the same name", "names")
        return self

    def check(self, servers: int) -> None:
        """Raise FieldError, with a path from the job, unless the graph exists on `servers`."""
        if self.kind == "hypercube" and servers & (servers - 1):
            raise FieldError(f"a hypercube needs a power of 2, not {servers}", "servers")
        if self.kind == "torus":
            rows, columns = self.shape(servers)
            if rows * columns != servers:
                message = f"a torus of {rows} by {columns} does not hold {servers} servers"
                raise FieldError(message, "topology", "rows" if self.rows else "columns")
            if rows == 1 < servers and not (self.rows or self.columns):
                raise FieldError(f"{servers} is prime, so its only torus is a ring", "servers")
        if self.degree and (self.degree >= servers or self.degree * servers % 2):
            message = f"must be below servers ({servers}), and degree × servers must be even"
            raise FieldError(message, "topology", "degree")
        if self.names is not None and len(self.names) != servers:
            raise FieldError(f"{len(self.names)} names for {servers} servers", "topology", "names")

    def check_edges(self, servers: int) -> None:
        for index, edge in enumerate(self.edges or ()):
            for end in edge:
                if not 0 <= end < servers:
                    message = f"there is no server {shown(end)}: they are 0 to {servers - 1}"
                    raise FieldError(message, "topology", "edges", index)

    def shape(self, servers: int) -> tuple[int, int]:
        """The rows and columns of the torus."""
        if self.columns:
            return self.rows or max(1, servers // self.columns), self.columns
        rows = self.rows or max(n for n in range(1, math.isqrt(servers) + 1) if servers % n == 0)
        return rows, max(1, servers // rows)

    def link_count(self, servers: int) -> int:
        """A bound on the one-way links held in memory, found without building the graph."""
        if self.kind == "edges":
            return len(self.edges or ()) * (1 if self.directed else 2)
        degree = {
            "complete": 0,
            "ring": 2 * (self.radius or 1),
            "star": 2,
            "torus": 4,
            "hypercube": servers.bit_length() - 1,
            "random_regular": self.degree or 0,
        }[self.kind]
        return servers * min(degree, servers - 1)

    def in_words(self, servers: int) -> str:
        if self.kind == "torus":
            return "a torus of {} by {}".format(*self.shape(servers))
        return {
            "complete": "the complete graph",
            "ring": f"a ring of radius {self.radius or 1}",
            "star": "a star with hub 0",
            "hypercube": "a hypercube",
            "random_regular": f"a random {self.degree}-regular graph (seed {self.seed or 0})",
            "edges": f"the given {'directed' if self.directed else 'undirected'} graph",
        }[self.kind]


def from_networkx(graph: Any) -> dict[str, Any]:
    """The `edges` topology of a graph. Nodes 0 to n − 1 keep their numbers; others their order."""
    nodes = list(graph.nodes)
    if set(nodes) == set(range(len(nodes))):
        nodes.sort()
    number = {node: index for index, node in enumerate(nodes)}
    return {
        "kind": "edges",
        "edges": [(number[a], number[b]) for a, b in graph.edges()],
        "directed": graph.is_directed(),
        "names": [str(node) for node in nodes],
        **({"notes": [WEIGHTS_NOTE]} if has_weights(graph) else {}),
    }


def has_weights(graph: Any) -> bool:
    return any(weight not in (1, "1") for *_, weight in graph.edges(data="weight", default=1))
