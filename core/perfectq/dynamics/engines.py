"""The kind of network that suits a system."""

import numpy as np

from perfectq.dynamics.engine import Engine
from perfectq.dynamics.ladder import levels_for, new_ladder
from perfectq.dynamics.named import Named
from perfectq.dynamics.rule import new_rule
from perfectq.dynamics.sorted import Sorted, chances_of_all_within
from perfectq.model.graph import build_graph
from perfectq.model.system import System


def room_for(system: System) -> int:
    """The number of lengths that the system's arrays allow for."""
    return levels_for(system.servers, system.load)


def new_engine(system: System) -> Engine:
    rule, servers = new_rule(system), system.servers
    if system.is_unlabelled:
        ladder = new_ladder(servers, room_for(system))
        return Sorted(rule, ladder, chances_of_all_within(rule, servers))
    graph = build_graph(system.topology, servers)
    return Named(rule, graph, np.zeros(servers, np.int32), system.load * servers)
