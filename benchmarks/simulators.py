"""JSQ(2) on 100 servers at load 0.9, in each peer.

Each function simulates for a time, and returns the mean response time.
"""

import math
import random
from collections.abc import Iterator
from functools import cache
from statistics import fmean
from typing import Any

SERVERS, LOAD = 100, 0.9
ARRIVAL_RATE = SERVERS * LOAD


@cache
def _cimba_model() -> Any:
    import cimba

    class Server(cimba.Model):
        waiting: cimba.Container
        tasks: int = 0
        rare: cimba.Param[float] = 0.5
        """The share of tasks with the longer of two means, which each carry half of the whole."""

        @cimba.process
        def serve(self) -> None:
            while True:
                self.waiting.get(1)
                share = self.rare
                if share < 0.5 and not cimba.random.bernoulli(share):
                    share = 1 - share
                cimba.hold(cimba.random.exponential(0.5 / share))
                self.tasks -= 1

    class TwoChoices(cimba.Model):
        servers: list[Server]
        rate: cimba.Param[float] = 1.0
        response: cimba.Output[float]

        @cimba.process
        def dispatch(self) -> None:
            count = len(self.servers)
            while True:
                cimba.hold(cimba.random.exponential(1 / self.rate))
                first = cimba.random.dice(0, count - 1)
                second = (first + cimba.random.dice(1, count - 1)) % count
                if self.servers[second].tasks < self.servers[first].tasks:
                    first = second
                self.servers[first].tasks += 1
                self.servers[first].waiting.put(1)

        @cimba.on_end
        def measure(self) -> None:
            waiting = 0.0
            for index in range(len(self.servers)):
                waiting += self.servers[index].waiting.mean_level()
            self.response = 1 + waiting / self.rate

    return Server, TwoChoices


def with_cimba(time: float, servers: int = SERVERS, load: float = LOAD, scv: float = 1) -> float:
    import cimba

    server, network = _cimba_model()
    model = network()
    model.servers, model.rate = [server() for _ in range(servers)], servers * load
    for each in model.servers:
        each.rare = (1 - math.sqrt((scv - 1) / (scv + 1))) / 2
    window = cimba.Window(warmup=0, duration=time)
    results = cimba.Experiment(model, replications=1, window=window, seed=1).run(workers=1)
    return float(results[model].response.values.mean())


def with_line(time: float) -> float:
    import line_solver as line

    if line.SolverLDES._get_ldes_native_path() is None:  # Its other engines are downloads.
        raise SystemExit("LINE's bundled engine does not run on this platform")
    model = line.Network("two choices")
    source, router, sink = (
        line.Source(model, "in"),
        line.Router(model, "by"),
        line.Sink(model, "out"),
    )
    queues = [line.Queue(model, f"q{n}", line.SchedStrategy.FCFS) for n in range(SERVERS)]
    tasks = line.OpenClass(model, "tasks")
    source.set_arrival(tasks, line.Exp(ARRIVAL_RATE))
    model.add_link(source, router)
    for queue in queues:
        queue.set_service(tasks, line.Exp(1))
        model.add_link(router, queue)
        model.add_link(queue, sink)
    router.set_routing(tasks, line.RoutingStrategy.SQ, 2)
    solver = line.SolverLDES(model, samples=int(time * ARRIVAL_RATE), seed=1, verbose="silent")
    return float(solver.getAvgQLen().sum()) / ARRIVAL_RATE


def with_simpy(time: float) -> float:
    import simpy

    world, chance, responses = simpy.Environment(), random.Random(1), []
    servers = [simpy.Resource(world) for _ in range(SERVERS)]

    def task(server: Any) -> Iterator[Any]:
        start = world.now
        with server.request() as turn:
            yield turn
            yield world.timeout(chance.expovariate(1))
        responses.append(world.now - start)

    def arrivals() -> Iterator[Any]:
        while True:
            yield world.timeout(chance.expovariate(ARRIVAL_RATE))
            world.process(
                task(min(chance.sample(servers, 2), key=lambda s: s.count + len(s.queue)))
            )

    world.process(arrivals())
    world.run(until=time)
    return fmean(responses)


def with_ciw(time: float) -> float:
    import ciw

    class TwoChoices(ciw.routing.NodeRouting):
        def next_node(self, _task: Any) -> Any:
            pair = (self.simulation.nodes[n] for n in random.sample(range(2, SERVERS + 2), 2))
            return min(pair, key=lambda node: node.number_of_individuals)

    ciw.seed(1)
    network = ciw.create_network(
        arrival_distributions=[ciw.dists.Exponential(ARRIVAL_RATE), *[None] * SERVERS],
        service_distributions=[ciw.dists.Deterministic(0), *[ciw.dists.Exponential(1)] * SERVERS],
        number_of_servers=[float("inf"), *[1] * SERVERS],
        routing=ciw.routing.NetworkRouting(
            [TwoChoices(), *(ciw.routing.Leave() for _ in range(SERVERS))]
        ),
    )
    simulation = ciw.Simulation(network)
    simulation.simulate_until_max_time(time)
    return fmean(r.exit_date - r.arrival_date for r in simulation.get_all_records() if r.node > 1)
