"""Which experiments run under which conditions."""

import zlib
from dataclasses import dataclass, replace
from itertools import product
from pathlib import Path

NETWORKS = Path(__file__).resolve().parent / "networks"
CONDITIONS = list(product(("fair", "fifo"), ("bbr", "cubic")))
SECONDS = {"advice": 380, "spine": 270, "shifts": 400, "steady": 710, "shaper": 230, "calm": 170}  # roughly


@dataclass(frozen=True)
class Run:
    """One network, built once for one kind of experiment."""

    kind: str
    network: str
    queueing: str
    congestion: str
    exporter: str
    delays_ms: tuple[int, ...] = (20,)
    digest: str = ""  # of a network file that is not built in, so that its results are told from those of its namesakes

    @property
    def name(self) -> str:
        network = Path(self.network).stem + self.digest
        return "-".join((self.kind, network, self.queueing, self.congestion, self.exporter))


def built_in(name: str) -> str:
    return str(NETWORKS / f"{name}.json")


def each_condition(kind: str, network: str, exporter: str, delays_ms: tuple[int, ...] = (20,)) -> list[Run]:
    return [Run(kind, network, queueing, congestion, exporter, delays_ms) for queueing, congestion in CONDITIONS]


def default_set() -> list[Run]:
    """Open vSwitch takes four times the processor time of a router, so it gets the small networks."""
    return [Run("steady", built_in("mesh"), "fair", "bbr", "netflow"),
            *each_condition("advice", built_in("mesh"), "netflow"),
            *each_condition("spine", built_in("fat-tree"), "netflow"),
            *each_condition("shifts", built_in("line"), "netflow")[::3],
            *each_condition("shifts", built_in("line"), "sflow")[1:3],
            Run("shaper", built_in("line"), "fair", "bbr", "sflow"),
            Run("calm", built_in("calm"), "fifo", "cubic", "sflow")]


def full_set() -> list[Run]:
    more = [*each_condition("steady", built_in("mesh"), "netflow"),
            *each_condition("advice", built_in("chain"), "netflow", (10, 20, 40)),
            Run("advice", built_in("mesh"), "fair", "cubic", "sflow"),
            Run("advice", built_in("mesh"), "fifo", "bbr", "sflow"),
            *each_condition("shifts", built_in("line"), "netflow"),
            Run("shaper", built_in("line"), "fifo", "cubic", "sflow"),
            Run("shaper", built_in("line"), "fifo", "cubic", "netflow"),
            Run("calm", built_in("calm"), "fair", "bbr", "netflow")]
    return list(dict.fromkeys(default_set() + more))


def own_set(network: Path) -> list[Run]:
    digest = f"-{zlib.crc32(network.read_bytes()):08x}"
    return [replace(run, digest=digest) for run in each_condition("advice", str(network.resolve()), "netflow")]
