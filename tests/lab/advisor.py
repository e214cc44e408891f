"""Puts questions about one report to the daemon's commands."""

import json
import subprocess
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from emulation.sandbox import LabError
from emulation.topology import NEW_FLOW, Flow
from emulation.traffic import DATA_PORT

Rates = dict[str, float]


@dataclass
class Change:
    """Links have the daemon's ids, and flows the names of the network file."""

    capacities: Rates = field(default_factory=dict)
    limits: Rates = field(default_factory=dict)
    new_path: list[str] = field(default_factory=list)


def ask(binary: Path, *arguments: object, stdin: str = "") -> Any:
    done = subprocess.run([str(binary), *map(str, arguments), "--json"], input=stdin, capture_output=True, text=True)
    if done.returncode:
        raise LabError(done.stderr.strip())
    return json.loads(done.stdout)


def senders_of(flows: list[Flow]) -> dict[str, str]:
    return {flow.name: flow.src for flow in flows}


class Advisor:
    """A command that is given a daemon's URL fetches its report and works on that. Here, all get the same one."""

    def __init__(self, binary: Path, report: Any, senders: dict[str, str]) -> None:
        self.binary, self.report = binary, report
        seen = {flow["src"]: flow["id"] for flow in report["flows"] if flow["src_port"] == DATA_PORT}
        if missing := [name for name, address in senders.items() if address not in seen]:
            raise LabError(f"the daemon's report lacks the flows {', '.join(missing)}")
        self.ids = {name: seen[address] for name, address in senders.items()}
        self.names = {flow_id: name for name, flow_id in self.ids.items()}

    def ask(self, question: str, *options: object) -> Any:
        return ask(self.binary, question, "-", *options, stdin=json.dumps(self.report))

    def whatif(self, change: Change, *options: str) -> Any:
        return self.ask("whatif", *options,
                        *(f"--capacity={link}={bps}" for link, bps in change.capacities.items()),
                        *(f"--limit={self.ids[flow]}={bps}" for flow, bps in change.limits.items()),
                        *([f"--add={NEW_FLOW}={','.join(change.new_path)}"] if change.new_path else []))

    def rates_in(self, answer: Any) -> Rates:
        names = self.names | {NEW_FLOW: NEW_FLOW}
        return {names[flow["id"]]: flow["rate_bps"] for flow in answer["flows"] if flow["id"] in names}

    def predictions(self, change: Change) -> dict[str, Any]:
        answer, plain = self.whatif(change), self.whatif(change, "--weights=plain")
        return {"predicted": self.rates_in(answer), "plain": self.rates_in(plain), "trust": answer["about"]["trust"]}

    def baseline(self) -> dict[str, Any]:
        answer = self.whatif(Change())
        return {"about": answer["about"], "predicted_before": self.rates_in(answer)}

    def held_by(self, links: list[str]) -> list[str]:
        return [self.names[flow["id"]] for flow in self.report["flows"]
                if flow["id"] in self.names and set(flow["bottlenecks"]) & set(links)]
