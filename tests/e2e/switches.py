"""Two simulated switches that export sFlow to a running daemon.

    hosts -> s1 --100M--> s2 --250M--> hosts

Two flows end at s2's hosts having crossed both links, at 50 Mbit/s each. A third enters at s2 and gets the other
150 Mbit/s. In the rush, eight more enter there, and all eleven get 250/11 Mbit/s.
"""

import threading
import time

import wire
from harness import Daemon

AGENTS = {"s1": "192.0.2.1", "s2": "192.0.2.2"}
SPEEDS = {"s1": {1: 10**10, 2: 10**8}, "s2": {1: 10**8, 2: 25 * 10**7, 3: 10**10}}
USUAL_LEVELS = {"s1:eth2": 1, "s2:eth2": 2}
RUSH_LEVELS = {"s2:eth2": 1}
SAMPLING = 100
DEVICES = """
[[device]]
name = "s1"
address = "192.0.2.1"
interface = [{index = 2, name = "eth2", peer = "s2:eth1"}]

[[device]]
name = "s2"
address = "192.0.2.2"
interface = [{index = 1, name = "eth1"}, {index = 2, name = "eth2"}]
"""
Hop = tuple[str, int, int]


def traffic(rush: bool) -> list[tuple[wire.Flow, list[Hop], float]]:
    rates = [250e6 / 11] * 11 if rush else [50e6, 50e6, 150e6]
    return [(wire.Flow(f"10.0.0.{n + 1}", "10.0.1.1"), [("s1", 1, 2), ("s2", 1, 2)] if n < 2 else [("s2", 3, 2)], rate)
            for n, rate in enumerate(rates)]


class Switches:
    """Sends to `daemon`, which may be changed, until the test ends."""

    agents = AGENTS
    speeds = SPEEDS

    def __init__(self, daemon: Daemon) -> None:
        self.daemon = daemon
        self.rush = False
        self.sequence = dict.fromkeys(self.agents, 0)
        self.frames: dict[tuple[str, int, bool], float] = {}
        self.unsampled: dict[tuple[wire.Flow, str], float] = {}
        self.ended = threading.Event()
        self.thread = threading.Thread(target=self.run)
        self.thread.start()
        daemon.case.addCleanup(self.end)

    def end(self) -> None:
        self.ended.set()
        self.thread.join()

    def traffic(self) -> list[tuple[wire.Flow, list[Hop], float]]:
        return traffic(self.rush)

    def send(self, name: str, payload: bytes) -> None:
        self.daemon.send(payload)

    def run(self) -> None:
        last = time.monotonic()
        while not self.ended.wait(0.05):
            now = time.monotonic()
            self.export(now - last)
            last = now

    def export(self, seconds: float) -> None:
        samples: dict[str, list[bytes]] = {name: [] for name in self.agents}
        for flow, hops, rate in self.traffic():
            frames = rate * seconds / 8 / 1538
            for name, in_if, out_if in hops:
                for port in (name, in_if, False), (name, out_if, True):
                    self.frames[port] = self.frames.get(port, 0) + frames
                count, self.unsampled[flow, name] = divmod(self.unsampled.get((flow, name), 0) + frames, SAMPLING)
                samples[name] += [wire.sflow_flow(flow, in_if, out_if, SAMPLING)] * int(count)
        for name, agent in self.agents.items():
            counters = [wire.sflow_counters(index, speed, int(self.frames.get((name, index, False), 0)),
                                            int(self.frames.get((name, index, True), 0)))
                        for index, speed in self.speeds[name].items()]
            for part in [counters] + [samples[name][at:at + 100] for at in range(0, len(samples[name]), 100)]:
                self.sequence[name] += 1
                try:
                    self.send(name, wire.sflow(agent, self.sequence[name], part))
                except OSError:
                    return  # the test has closed the socket
