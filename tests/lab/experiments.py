"""What a run does with its network. As a program, it is one run, and writes result.json.

usage: experiments.py RUN_AS_JSON BINARY FOLDER
"""

import json
import os
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import asdict
from pathlib import Path

import proposals
from advisor import Advisor, Change, Rates, senders_of
from emulation.sandbox import LabError
from emulation.topology import NEW_FLOW, Port, Topology
from plan import Run
from scoring import Result, delay_of, suspicions_in
from testbed import Testbed, say

PRIORITY = -10  # other work on the machine must not hold up packets
WARM_UP_SECONDS = 90  # three polls by SNMP
SETTLE_SECONDS, MEASURE_SECONDS = 8, 32
SHIFT_SECONDS = 70  # no multiple of the time between polls, so each shift meets another part of it
STEADY_SECONDS = 600
SUSPICION_SECONDS = {True: 100, False: 200}  # with counters from sFlow, and from polls alone
HEAVY_FLOWS = 5


@contextmanager
def applied(bed: Testbed, change: Change) -> Iterator[None]:
    ports = {bed.topology.port(link): bps for link, bps in change.capacities.items()}
    limited = [flow for flow in bed.traffic.running if flow.name in change.limits]
    path = [bed.topology.port(link) for link in change.new_path]
    added = [bed.topology.add_flow(NEW_FLOW, path)] if path else []
    for port, bps in ports.items():
        bed.shapers.set_capacity(port, bps)
    for flow in limited:
        bed.shapers.limit(flow, change.limits[flow.name])
    bed.traffic.start(added)
    yield
    bed.traffic.stop(added)
    for flow in limited:
        bed.shapers.release(flow)
    for port in ports:
        bed.shapers.set_capacity(port, port.capacity or 0)


def try_change(bed: Testbed, name: str, change: Change) -> Rates:
    say(name)
    with applied(bed, change):
        bed.wait(SETTLE_SECONDS)
        return bed.measure(MEASURE_SECONDS)


def predict(advisor: Advisor, proposal: proposals.Proposal) -> Result:
    if proposal.change is None:
        return asdict(proposal)
    rates = advisor.predictions(proposal.change)
    return asdict(proposal) | rates | {"predicted": rates["predicted"] | proposal.promised}


def try_advice(bed: Testbed, propose: Callable[[Advisor, Topology], list[proposals.Proposal]]) -> Result:
    """Every prediction is made before the first change, so the daemon has seen none of them."""
    bed.wait(WARM_UP_SECONDS - MEASURE_SECONDS)
    before = bed.measure(MEASURE_SECONDS)
    advisor = bed.advisor()
    (bed.folder / "asked.json").write_text(json.dumps(advisor.report))
    proposed = propose(advisor, bed.topology)
    trials = [predict(advisor, proposal) for proposal in proposed]
    result = advisor.baseline() | {"senders": senders_of(bed.topology.flows), "before": before, "trials": trials}
    for proposal, trial in zip(proposed, trials):
        if proposal.change:
            trial["measured"] = try_change(bed, proposal.name, proposal.change)
    return result | {"afterwards": try_change(bed, "no change", Change())}


def time_shifts(bed: Testbed) -> Result:
    """Makes the link `spare` a bottleneck and frees it again, by its capacity and then by traffic."""
    port = bed.topology.links["spare"]
    heavy = [bed.topology.add_flow(f"heavy{number}", [port]) for number in range(HEAVY_FLOWS)]

    def set_speed(share: float) -> float:
        bed.shapers.set_capacity(port, share * (port.capacity or 0))
        bed.telemetry.announce(port, share * (port.capacity or 0))
        return time.time()

    def stop_heavy_flows() -> float:
        bed.traffic.stop(heavy)
        return time.time()

    steps: list[tuple[str, bool, Callable[[], float]]] = [
        ("capacity cut", True, lambda: set_speed(0.25)), ("capacity restored", False, lambda: set_speed(1)),
        ("heavy flows start", True, lambda: bed.traffic.start(heavy)), ("heavy flows stop", False, stop_heavy_flows)]
    bed.wait(WARM_UP_SECONDS)
    shifts = []
    for name, fills, act in steps:
        say(name)
        shift: Result = {"name": name, "link": port.id, "fills": fills, "time": act()}
        bed.wait(SHIFT_SECONDS)
        shifts.append(shift | {"delay": delay_of(shift, bed.shifts_since(shift["time"]))})
    return {"shifts": shifts}


def stay_steady(bed: Testbed) -> Result:
    bed.wait(WARM_UP_SECONDS)
    start = time.time()
    say(f"steady for {STEADY_SECONDS // 60} minutes")
    reports = bed.wait(STEADY_SECONDS)
    if not any(report["levels"] for report in reports):
        raise LabError("the daemon never saw a bottleneck, so it had no shift to get wrong")
    return {"false_shifts": [event["text"] for event in bed.shifts_since(start)]}


def watch_suspicion(bed: Testbed, port: Port | None, capacity: float | None) -> Result:
    """`port` is shaped to `capacity` from now on; no other link should be suspected."""
    watch = {"link": port.id if port else None, "time": time.time(), "capacity_bps": capacity}
    reports = bed.wait(SUSPICION_SECONDS[bed.telemetry.switched])
    if not any(report["flows"] for report in reports):
        raise LabError("the daemon never saw a flow, so it had nothing to suspect")
    return {"suspicion": watch | suspicions_in(reports, watch)}


def hide_shaper(bed: Testbed) -> Result:
    port = bed.topology.links["spare"]
    capacity = 0.25 * (port.capacity or 0)
    bed.wait(WARM_UP_SECONDS)
    say("a shaper that nobody announces")
    bed.shapers.set_capacity(port, capacity)
    return watch_suspicion(bed, port, capacity)


KINDS: dict[str, Callable[[Testbed], Result]] = {
    "advice": lambda bed: try_advice(bed, proposals.advice),
    "spine": lambda bed: try_advice(bed, proposals.spine_sizes),
    "shifts": time_shifts,
    "steady": stay_steady,
    "shaper": hide_shaper,
    "calm": lambda bed: watch_suspicion(bed, None, None),
}


def main(run: Run, binary: Path, folder: Path) -> None:
    os.setpriority(os.PRIO_PROCESS, 0, PRIORITY)
    with suppress(FileNotFoundError):  # where sessions share the processor as groups, this run's group counts
        Path("/proc/self/autogroup").write_text(str(PRIORITY))
    bed = Testbed(run, binary, folder)
    say("traffic is flowing")
    result = {"name": run.name, "run": asdict(run)} | KINDS[run.kind](bed)
    (folder / "result.json").write_text(json.dumps(result | bed.close(), indent=1))


if __name__ == "__main__":
    try:
        main(Run(**json.loads(sys.argv[1])), Path(sys.argv[2]), Path(sys.argv[3]))
    except LabError as error:
        sys.exit(str(error))
