"""Three sites in a row, with a switch each, and the daemons that watch them.

    hosts -> s1 --100M--> s2 --250M--> s3 --500M--> hosts

Two flows enter at s1 and get 50 Mbit/s each, one enters at s2 and gets 150, and one at s3 gets 250. In the rush eight
more enter at s2, and all eleven on its link get 250/11 Mbit/s.
"""

import socket
from collections.abc import Sequence
from typing import Any

import wire
from brokers import Broker
from harness import Case, Daemon, wait_for
from switches import Hop, Switches

MODEL = '[model]\ninterval = "200ms"\nwindow = "3s"\ndebounce = "2s"\n'
LEVELS = {"s1:eth2": 1, "s2:eth2": 2, "s3:eth2": 3}
RUSH_SHIFTS = [("s1:eth2", 1, 0), ("s2:eth2", 2, 1), ("s3:eth2", 3, 2)]
DEVICES = """
[[device]]
name = "s1"
address = "192.0.2.1"
interface = [{index = 2, name = "eth2", peer = "s2:eth1"}]

[[device]]
name = "s2"
address = "192.0.2.2"
interface = [{index = 1, name = "eth1"}, {index = 2, name = "eth2", peer = "s3:eth1"}]

[[device]]
name = "s3"
address = "192.0.2.3"
interface = [{index = 1, name = "eth1"}, {index = 2, name = "eth2"}]
"""


def cluster_table(role: str, brokers: Sequence[Broker], keys: str = "") -> str:
    return f'[cluster]\nrole = "{role}"\nservers = {[one.url for one in brokers]}\nstream_bytes = 10_000_000\n{keys}\n'


def start_edge(case: Case, name: str, brokers: Sequence[Broker], more: str = "") -> Daemon:
    """`more` begins in [cluster]."""
    return Daemon(case, MODEL + cluster_table("edge", brokers, f'name = "{name}"\n{more}'))


def start_analyser(case: Case, brokers: Sequence[Broker], more: str = DEVICES) -> Daemon:
    """It reads a test's whole past, however slow the machine is."""
    analyser = Daemon(case, MODEL + cluster_table("analyser", brokers, f'catch_up = "20m"\n{more}'))
    wait_for("the analyser to catch up", lambda: not analyser.status()["cluster"]["catching_up"])
    return analyser


def edges_of(daemon: Daemon) -> dict[str, Any]:
    return {edge["name"]: edge for edge in daemon.status()["cluster"]["edges"]}


def problems_of(daemon: Daemon) -> dict[str, str]:
    return {problem["kind"]: problem["text"] for problem in daemon.status()["problems"]}


def stale_links(analyser: Daemon) -> set[str]:
    return {link["id"] for link in analyser.report()["links"] if link["stale"] and link["id"] in LEVELS}


def await_steady(analyser: Daemon, seconds: float) -> None:
    """Until the usual levels have been back, with no link stale, and that long has passed since."""
    analyser.await_levels(LEVELS)
    wait_for("no link to be stale", lambda: not stale_links(analyser))
    start = analyser.status()["time"]
    wait_for("time to pass", lambda: float(analyser.status()["time"] - start) > seconds)


class Sites(Switches):
    """Each switch sends to the daemons in its list of `targets`, which may be changed."""

    agents = {"s1": "192.0.2.1", "s2": "192.0.2.2", "s3": "192.0.2.3"}
    speeds = {"s1": {1: 10**10, 2: 10**8}, "s2": {1: 10**8, 2: 25 * 10**7, 3: 10**10},
              "s3": {1: 25 * 10**7, 2: 5 * 10**8, 3: 10**10}}

    def __init__(self, targets: dict[str, list[Daemon]]) -> None:
        self.targets = targets
        first = targets["s1"][0]
        self.socket = first.case.enterContext(socket.socket(socket.AF_INET, socket.SOCK_DGRAM))
        super().__init__(first)

    def traffic(self) -> list[tuple[wire.Flow, list[Hop], float]]:
        paths: list[list[Hop]] = [[("s3", 3, 2)]] + [[("s1", 1, 2), ("s2", 1, 2), ("s3", 1, 2)]] * 2
        paths += [[("s2", 3, 2), ("s3", 1, 2)]] * 9
        rates = [250e6] + ([250e6 / 11] * 11 if self.rush else [50e6, 50e6, 150e6])
        return [(wire.Flow(f"10.0.0.{n + 1}", "10.0.1.1"), paths[n], rate) for n, rate in enumerate(rates)]

    def send(self, name: str, payload: bytes) -> None:
        for daemon in self.targets[name]:
            self.socket.sendto(payload, ("127.0.0.1", daemon.ports[0]))


class Receipts:
    """IPFIX records in a known number, by which to tell whether anything is lost or counted twice."""

    LAYOUT = [(8, 4), (12, 4), (10, 4), (14, 4), (1, 4)]

    def __init__(self) -> None:
        self.count = 0

    @staticmethod
    def counted_by(daemon: Daemon) -> int:
        return int(daemon.status()["records"]["ipfix"])

    def send(self, edge: Daemon) -> None:
        """Returns once the edge has taken them into a summary."""
        before = self.counted_by(edge)
        records = wire.data_set(256, self.LAYOUT, [{8: "10.9.0.1", 10: 1, 14: 2, 1: 100}] * 10)
        self.count += 10
        edge.send(wire.message(10, 0, 0, [wire.template_set(10, 256, self.LAYOUT), records]), f"127.3.0.{self.count}")
        wait_for("the edge to take the records", lambda: self.counted_by(edge) == before + 10)

    def assert_counted_once(self, analyser: Daemon) -> None:
        wait_for("all records", lambda: self.counted_by(analyser) >= self.count)
        status = analyser.status()
        analyser.case.assertEqual(status["records"]["ipfix"], self.count)
        senders = [one["bytes"] for one in status["exporters"] if one["protocols"] == ["ipfix"]]
        analyser.case.assertEqual(set(senders), {1000})
        analyser.case.assertEqual({(edge["missed"], edge["dropped"]) for edge in status["cluster"]["edges"]}, {(0, 0)})
