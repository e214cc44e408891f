"""Kernel TCP from iperf3, and what the receivers get of it."""

import re
import subprocess
import time
from dataclasses import dataclass

from emulation.fabric import Fabric
from emulation.sandbox import LabError, wait_for
from emulation.shapers import Shapers
from emulation.topology import PAYLOAD_BYTES, RECEIVERS, SENDERS, WIRE_PER_PAYLOAD, Flow

SERVER_PORT, DATA_PORT = 5201, 20000  # the sender's port tells a flow from iperf3's control connection


@dataclass
class Reading:
    time: float
    received: dict[str, int]  # payload bytes, by flow

    def rates_since(self, earlier: "Reading") -> dict[str, float]:
        """In bits per second on the wire, as the daemon states rates."""
        return {name: 8 * WIRE_PER_PAYLOAD * (count - earlier.received[name]) / (self.time - earlier.time)
                for name, count in self.received.items()}


class Traffic:
    """Flows take their round-trip delays from `delays_ms` in turn."""

    def __init__(self, fabric: Fabric, shapers: Shapers, congestion: str, delays_ms: tuple[int, ...]) -> None:
        self.box, self.fabric, self.shapers = fabric.box, fabric, shapers
        self.congestion, self.delays_ms = congestion, delays_ms
        self.running: dict[Flow, list[subprocess.Popen[bytes]]] = {}

    def start(self, flows: list[Flow]) -> float:
        """Returns when the first sender started."""
        for flow in flows:
            self.fabric.connect(flow, self.delays_ms[(flow.number - 1) % len(self.delays_ms)])
            self.shapers.admit(flow)
            self.running[flow] = [self.box.spawn(RECEIVERS, f"iperf{flow.number}", "iperf3 --server --interval 0"
                                                 f" --bind {flow.dst} --port {SERVER_PORT}")]
        wait_for("the receivers", lambda: {f"{flow.dst}:{SERVER_PORT}" for flow in flows}
                 <= set(self.box.run(RECEIVERS, "ss -Hlnt").split()))
        started = time.time()
        for flow in flows:
            pace = f" --bitrate {round(flow.demand / WIRE_PER_PAYLOAD)} --pacing-timer 10000" if flow.demand else ""
            self.running[flow].insert(0, self.box.spawn(
                SENDERS, f"iperf{flow.number}",
                f"iperf3 --client {flow.dst} --port {SERVER_PORT} --bind {flow.src} --cport {DATA_PORT} --time 0"
                f" --interval 0 --congestion {self.congestion} --length {(2 if pace else 40) * PAYLOAD_BYTES}{pace}"))
        return started

    def stop(self, flows: list[Flow]) -> None:
        for flow in flows:
            for process in self.running.pop(flow):
                self.box.stop(process)

    def read(self) -> Reading:
        """The bytes that each receiver's TCP has taken in order."""
        sockets = self.box.run(RECEIVERS, f"ss -HOnti state established dport = :{DATA_PORT}")
        now = time.time()
        counts = dict(re.findall(rf"(\S+):{SERVER_PORT} .*bytes_received:(\d+)", sockets))
        if missing := [flow.name for flow in self.running if flow.dst not in counts]:
            raise LabError(f"no data has arrived for {', '.join(missing)}")
        return Reading(now, {flow.name: int(counts[flow.dst]) for flow in self.running})
