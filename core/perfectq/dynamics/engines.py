"""The kind of network that suits a system."""

import numpy as np

# These implement the steps of a Fleet.
from perfectq.dynamics import fleet_census, fleet_events, fleet_matching  # noqa: F401
from perfectq.dynamics.engine import Engine
from perfectq.dynamics.fleet import new_fleet
from perfectq.dynamics.ladder import new_ladder
from perfectq.dynamics.named import Named
from perfectq.dynamics.rule import chances_of_all_within, new_rule
from perfectq.dynamics.sorted import Sorted
from perfectq.model.graph import build_graph
from perfectq.model.system import System


def new_engine(system: System, room: int) -> Engine:
    """Its tables allow for `room` lengths. A queue that outgrows them raises TooLong."""
    if not system.is_plain:
        return new_fleet(system, room)
    rule, servers = new_rule(system), system.servers
    if system.is_unlabelled:
        return Sorted(rule, new_ladder(servers, room), chances_of_all_within(rule, servers))
    graph = build_graph(system.topology, servers)
    return Named(rule, graph, np.zeros(servers, np.int32), system.arrival_rate)


def state_size(system: System) -> int:
    """The lengths. With phases or round robin, each server's phase and the turn follow."""
    return system.servers if system.is_monotone else 2 * system.servers + 1
