"""One run's network, with its traffic and the daemon that watches it."""

import gzip
import json
import time
import urllib.request
from pathlib import Path
from typing import Any

from advisor import Advisor, Rates, ask, senders_of
from emulation.fabric import COLLECTOR_ADDRESS, Fabric
from emulation.sandbox import COLLECTOR, Sandbox, wait_for
from emulation.shapers import Shapers
from emulation.telemetry import COMMUNITY, Telemetry
from emulation.topology import Topology
from emulation.traffic import Traffic
from plan import Run

URL = "http://127.0.0.1:9843"
KEEP_REPORT_SECONDS = 2


def say(news: str) -> None:
    print(news, flush=True)


def processor_ticks() -> tuple[int, int]:
    """Idle and total, for the whole machine: a starved emulation is not a faithful one."""
    ticks = [int(word) for word in Path("/proc/stat").read_text().split()[1:9]]
    return ticks[3] + ticks[4], sum(ticks)


class Testbed:
    def __init__(self, run: Run, binary: Path, folder: Path) -> None:
        say("building the network")
        self.binary, self.folder = binary, folder
        self.ticks = processor_ticks()
        self.topology = Topology(ask(binary, "solve", run.network))
        self.box = Sandbox(folder / "logs")
        fabric = Fabric(self.box, self.topology, run.exporter == "sflow")
        self.telemetry = Telemetry(fabric)
        self.reports = gzip.open(folder / "reports.jsonl.gz", "wt")
        self.shapers = Shapers(fabric, run.queueing == "fair")
        self.traffic = Traffic(fabric, self.shapers, run.congestion, run.delays_ms)
        self.started = self.traffic.start(self.topology.flows)
        self._start_daemon()
        self.telemetry.export()

    def _start_daemon(self) -> None:
        """It is given addresses and credentials, and nothing else."""
        config = self.folder / "bottleneckd.toml"
        config.write_text(f'[snmp]\ncommunity = "{COMMUNITY}"\n' + "".join(
            f'\n[[device]]\nname = "{device}"\naddress = "{self.topology.management_address(device)}"\n'
            for device in self.topology.devices))

        def agents_are_ready() -> bool:
            """For its first seconds, snmpd states the speed of a veth instead of the configured one."""
            time.sleep(1)
            seen = {(f"{device['name']}:{port['name']}", port["peer"], port["capacity_bps"])
                    for device in ask(self.binary, "discover", "--config", config)["devices"]
                    for port in device["interfaces"]}
            return all((port.id, port.peer.id, round(port.capacity)) in seen
                       for port in self.topology.ports if port.capacity)

        wait_for("SNMP to show every cable and its speed", agents_are_ready)
        self.box.run(COLLECTOR, [self.binary, "discover", "--config", config, "--write", self.folder / "replay.toml"])
        self.capture = self.box.spawn(COLLECTOR, "tcpdump", [
            "tcpdump", "-n", "-i", "br0", "-Z", "root", "-w", self.folder / "telemetry.pcap",
            f"dst host {COLLECTOR_ADDRESS} and udp dst port (6343 or 2055)"])
        self.box.spawn(COLLECTOR, "bottleneckd", [self.binary, "run", "--config", config])
        for name, ready in ("tcpdump", "listening"), ("bottleneckd", "serving"):
            wait_for(name, lambda: ready in (self.box.logs / f"{COLLECTOR}-{name}.log").read_text())

    def get(self, name: str) -> Any:
        opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        with opener.open(f"{URL}/api/v1/{name}", timeout=30) as response:
            return json.load(response)

    def wait(self, seconds: float) -> list[Any]:
        """Returns the daemon's reports of that time, and keeps them in the run's folder."""
        reports = []
        deadline = time.monotonic() + seconds
        while (left := deadline - time.monotonic()) > 0:
            time.sleep(min(left, KEEP_REPORT_SECONDS))
            self.box.check()
            reports.append(self.get("report"))
            print(json.dumps(reports[-1]), file=self.reports)
        return reports

    def measure(self, seconds: float) -> Rates:
        earlier = self.traffic.read()
        self.wait(seconds)
        return self.traffic.read().rates_since(earlier)

    def advisor(self) -> Advisor:
        return Advisor(self.binary, self.get("report"), senders_of(list(self.traffic.running)))

    def shifts_since(self, start: float) -> list[Any]:
        return [event for event in self.get("events")["events"]
                if event["kind"] == "level_shift" and event["time"] >= start]

    def close(self) -> dict[str, Any]:
        """What holds for the run as a whole."""
        self.box.stop(self.capture)
        self.reports.close()
        idle, total = (now - then for now, then in zip(processor_ticks(), self.ticks))
        return {"started": self.started, "processor_busy": round(1 - idle / total, 2), "events": self.get("events")}
