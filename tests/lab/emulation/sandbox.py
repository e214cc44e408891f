"""Runs programs in the namespaces of one run.

A run is the first process of its own PID, mount and network namespaces. However it ends, the kernel ends its
processes and removes its links, so there is nothing to clean up. Its own network namespace is the collector's.
"""

import os
import subprocess
import time
from collections.abc import Callable, Sequence
from pathlib import Path

ISOLATE = ["setpriv", "--pdeathsig", "KILL", "unshare", "--net", "--pid", "--mount-proc", "--kill-child"]
COLLECTOR = "collector"
Command = str | Sequence[object]


class LabError(Exception):
    """Why the lab cannot go on, in words for its user."""


def wait_for(what: str, condition: Callable[[], object], seconds: float = 60) -> None:
    deadline = time.monotonic() + seconds
    while not condition():
        if time.monotonic() > deadline:
            raise LabError(f"waited {seconds} s in vain for {what}")
        time.sleep(0.1)


class Sandbox:
    def __init__(self, logs: Path) -> None:
        if os.getpid() != 1:
            raise LabError("a run needs namespaces of its own; start it with lab.py")
        self.logs = logs
        self.essential: dict[subprocess.Popen[bytes], Path] = {}
        logs.mkdir(exist_ok=True)
        subprocess.run(["mount", "-t", "tmpfs", "lab", "/run"], check=True)
        self.add_node(COLLECTOR)

    def add_node(self, node: str) -> None:
        self.directory(node).mkdir(parents=True)
        if node != COLLECTOR:
            self.ip(COLLECTOR, f"netns add {node}")
        self.run(node, "sysctl -e net.ipv6.conf.default.disable_ipv6=1 net.ipv4.ip_forward=1"
                       " net.ipv4.conf.all.rp_filter=0 net.ipv4.conf.default.rp_filter=0"
                       " net.ipv4.tcp_no_metrics_save=1")
        self.ip(node, "link set lo up")

    def directory(self, node: str) -> Path:
        return Path("/run/lab") / node

    def _environment(self, node: str) -> dict[str, str]:
        own = ["OVS_RUNDIR", "OVS_DBDIR", "OVS_LOGDIR", "OVS_SYSCONFDIR", "SNMP_PERSISTENT_DIR", "TMPDIR"]
        return {**os.environ, **dict.fromkeys(own, str(self.directory(node))), "MIBS": ""}

    def _inside(self, node: str, command: Command) -> list[str]:
        words = command.split() if isinstance(command, str) else [str(word) for word in command]
        return words if node == COLLECTOR else ["ip", "netns", "exec", node, *words]

    def run(self, node: str, command: Command, lines: Sequence[str] = ()) -> str:
        done = subprocess.run(self._inside(node, command), input="\n".join([*lines, ""]), capture_output=True,
                              text=True, timeout=120, cwd=self.directory(node), env=self._environment(node))
        if done.returncode:
            raise LabError(f"in {node}, `{command}` failed: {done.stderr.strip()} {'; '.join(lines)[:300]}")
        return done.stdout

    def spawn(self, node: str, name: str, command: Command) -> subprocess.Popen[bytes]:
        """Starts a program that must keep running until it is stopped."""
        log = self.logs / f"{node}-{name}.log"
        with log.open("w") as output:
            process = subprocess.Popen(self._inside(node, command), stdin=subprocess.DEVNULL, stdout=output,
                                       stderr=output, cwd=self.directory(node), env=self._environment(node))
        self.essential[process] = log
        return process

    def stop(self, process: subprocess.Popen[bytes]) -> None:
        del self.essential[process]
        process.terminate()
        process.wait(30)

    def check(self) -> None:
        for process, log in self.essential.items():
            if process.poll() is not None:
                raise LabError(f"{log.stem} has ended: {log.read_text(errors='replace').strip()[-300:]}")

    def ip(self, node: str, *lines: str) -> None:
        self.run(node, "ip -batch -", lines)

    def tc(self, node: str, *lines: str) -> None:
        self.run(node, "tc -batch -", lines)
