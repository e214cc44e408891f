"""Starts runs side by side, each in namespaces of its own, and shows their progress."""

import json
import os
import selectors
import shutil
import subprocess
import sys
import time
from dataclasses import asdict
from pathlib import Path

from advisor import ask
from emulation.sandbox import ISOLATE, LabError
from emulation.topology import Topology
from plan import SECONDS, Run

PROGRAMS = {"ip": "iproute2", "tc": "iproute2", "ss": "iproute2", "ethtool": "ethtool", "sysctl": "procps",
            "iperf3": "iperf3", "tcpdump": "tcpdump", "ovs-vswitchd": "openvswitch-switch", "pmacctd": "pmacct",
            "snmpd": "snmpd", "lldpd": "lldpd", "setpriv": "util-linux", "unshare": "util-linux"}
KERNEL_PROBES = {
    "network, PID and mount namespaces": "true",
    "a raised priority": "renice -n -1 $$",
    "veth pairs and bridges": "ip link add name p1 type veth peer name p2 && ip link add name p3 type bridge",
    "tun devices": "ip tuntap add p1 mode tun",
    "HTB, u32 and ifb": "ip link add name p1 type ifb && tc qdisc add dev p1 root handle 1: htb &&"
                        " tc filter add dev p1 parent 1: u32 match u32 0 0 action mirred egress redirect dev lo",
    "BBR and Cubic": "for c in bbr cubic; do ip route add local 198.18.0.1 dev lo congctl $c &&"
                     " ip route del local 198.18.0.1 || exit; done",
}
CORES_PER_BPS = {"netflow": 4.2e-9, "sflow": 17e-9}  # for each device that traffic passes; measured on a virtual EPYC
STAGGER_SECONDS = 4  # building a network is the heaviest part of a run


def check_machine() -> None:
    os.environ["PATH"] += ":/usr/sbin:/sbin"
    if os.geteuid() != 0:
        raise LabError("it needs root, to make network namespaces")
    if missing := sorted({package for program, package in PROGRAMS.items() if not shutil.which(program)}):
        raise LabError(f"it needs the packages {', '.join(missing)}; ./dev lab installs them")
    for feature, script in KERNEL_PROBES.items():
        done = subprocess.run([*ISOLATE, "sh", "-c", f"ip link set lo up && {script}"], capture_output=True, text=True)
        if done.returncode:
            raise LabError(f"this kernel or container does not give it {feature}: {done.stderr.strip()}")


def cores_for(run: Run, binary: Path) -> float:
    """Also refuses a network that the lab cannot build."""
    network = ask(binary, "solve", run.network)
    load = sum(flow["rate_bps"] * (len(flow["path"]) + 1) for flow in network["flows"])
    return float(0.05 + load * Topology(network).scale * CORES_PER_BPS[run.exporter])


class Runner:
    def __init__(self, runs: list[Run], binary: Path, folder: Path) -> None:
        self.cores = {run: cores_for(run, binary) for run in runs}
        self.waiting = sorted(runs, key=lambda run: (-SECONDS[run.kind], -self.cores[run]))
        self.binary, self.folder, self.total = binary, folder, len(runs)
        self.active: dict[Run, subprocess.Popen[bytes]] = {}
        self.selector = selectors.DefaultSelector()
        self.began = time.monotonic()

    def show(self, run: Run, news: str) -> None:
        minutes, seconds = divmod(round(time.monotonic() - self.began), 60)
        done = self.total - len(self.waiting) - len(self.active)
        print(f"{minutes:2}:{seconds:02} [{done}/{self.total}] {run.name}: {news}", file=sys.stderr, flush=True)

    def start(self, run: Run) -> None:
        folder = self.folder / run.name
        shutil.rmtree(folder, ignore_errors=True)
        folder.mkdir(parents=True)
        self.waiting.remove(run)
        with (folder / "errors.log").open("w") as errors:
            process = subprocess.Popen([*ISOLATE, sys.executable, "-B", Path(__file__).with_name("experiments.py"),
                                        json.dumps(asdict(run)), self.binary, folder], stdin=subprocess.DEVNULL,
                                       stdout=subprocess.PIPE, stderr=errors, start_new_session=True)
        assert process.stdout
        self.active[run] = process
        self.selector.register(process.stdout, selectors.EVENT_READ, run)

    def finish(self, run: Run) -> None:
        status = self.active.pop(run).wait()
        if status:
            why = ((self.folder / run.name / "errors.log").read_text().splitlines() or [f"status {status}"])[-1]
            result = {"name": run.name, "run": asdict(run), "error": why}
            (self.folder / run.name / "result.json").write_text(json.dumps(result))
        self.show(run, f"FAILED: {why}" if status else "done")

    def run(self, cores: float) -> None:
        next_start = 0.0
        try:
            while self.waiting or self.active:
                free = cores - sum(self.cores[run] for run in self.active)
                fitting = [run for run in self.waiting if self.cores[run] <= free or not self.active]
                if fitting and time.monotonic() >= next_start:
                    self.start(fitting[0])
                    next_start = time.monotonic() + STAGGER_SECONDS
                for key, _ in self.selector.select(1):
                    news = os.read(key.fd, 4096)
                    for line in filter(None, news.decode(errors="replace").splitlines()):
                        self.show(key.data, line)
                    if not news:
                        self.selector.unregister(key.fileobj)
                        self.finish(key.data)
        finally:
            for process in self.active.values():
                process.kill()
                process.wait()
