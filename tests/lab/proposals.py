"""Chooses the changes to try, from the daemon's advice alone."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import permutations

from advisor import Advisor, Change, Rates
from emulation.sandbox import LabError
from emulation.topology import NEW_FLOW, Topology

UPGRADE_FACTOR = 1.5
SPINE_FACTORS = {"below": 0.8, "at": 1, "above": 1.25}
FLOOR_OF_SLOWEST = 0.6  # a shaping plan may push a flow down to this share of the slowest one's rate


@dataclass
class Proposal:
    name: str
    change: Change | None  # None: the network offers no such change
    detail: str
    target: list[str] = field(default_factory=list)  # the flows that the change is for
    promised: Rates = field(default_factory=dict)  # rates that the advice itself states


def upgrade(name: str, advisor: Advisor, topology: Topology, links: list[str], gradient: float) -> Proposal:
    ports = [topology.port(link) for link in links]
    change = Change({port.id: UPGRADE_FACTOR * (port.capacity or 0) for port in ports})
    detail = f"{' and '.join(map(topology.name_of, ports))} times {UPGRADE_FACTOR}, gradient {gradient:+.2f}"
    return Proposal(name, change, detail, advisor.held_by(links))


def upgrades(advisor: Advisor, topology: Topology) -> Iterator[Proposal]:
    if ranked := advisor.ask("upgrades")["upgrades"]:
        links = [link["id"] for link in ranked[0]["links"]]
        yield upgrade("best upgrade", advisor, topology, links, ranked[0]["gradient"])
    else:
        yield Proposal("best upgrade", None, "the daemon ranks no link")
    if full := [link for link in advisor.whatif(Change())["links"] if link["level"]]:
        worst = min(full, key=lambda link: float(link["gradient_up"]))
        yield upgrade("worst upgrade", advisor, topology, [worst["id"]], worst["gradient_up"])
    else:
        yield Proposal("worst upgrade", None, "no link is a bottleneck")


def routes(advisor: Advisor, topology: Topology) -> Iterator[Proposal]:
    """Between the two devices for which the advised route gains most; of those, the farthest apart."""
    answers = []
    for start, end in permutations(topology.devices, 2):
        try:
            answers.append(advisor.ask("route", "--from", start, "--to", end))
        except LabError as error:
            if "no path" not in str(error):
                raise
    links = {port.id for port in topology.links.values()}
    forward = [answer for answer in answers if set(answer["path"] + answer["shortest"]["path"]) <= links]
    best = max(forward or answers, key=lambda answer: (
        round(answer["rate_bps"] / max(1, answer["shortest"]["rate_bps"]), 1), len(answer["path"])))
    for name, route in ("advised route", best), ("shortest route", best["shortest"]):
        if route is not best and route["path"] == best["path"]:
            yield Proposal(name, None, "it is the advised one")
            return
        detail = " > ".join(topology.name_of(topology.port(link)) for link in route["path"])
        yield Proposal(name, Change(new_path=route["path"]), detail, [NEW_FLOW], {NEW_FLOW: route["rate_bps"]})


def shaping(advisor: Advisor) -> Proposal:
    """For the flow that gains most if all others may be shaped."""
    floor = FLOOR_OF_SLOWEST * min(advisor.rates_in(advisor.whatif(Change())).values())
    plans = {target: advisor.ask("shape", f"--target={flow_id}", f"--floor={floor}",
                                 *(f"--candidate={other}" for other in advisor.names if other != flow_id))
             for target, flow_id in advisor.ids.items() if len(advisor.ids) > 1}
    plans = {target: plan for target, plan in plans.items() if plan["limits_bps"]}
    if not plans:
        return Proposal("shaping", None, "no limit speeds up any flow")
    target = max(plans, key=lambda name: float(plans[name]["rate_bps"] / plans[name]["rate_before_bps"]))
    limits = {advisor.names[flow]: bps for flow, bps in plans[target]["limits_bps"].items()}
    return Proposal("shaping", Change(limits=limits), f"limit {', '.join(limits)} for {target}", [target],
                    {target: plans[target]["rate_bps"]})


def advice(advisor: Advisor, topology: Topology) -> list[Proposal]:
    return [*upgrades(advisor, topology), *routes(advisor, topology), shaping(advisor)]


def spine_sizes(advisor: Advisor, topology: Topology) -> list[Proposal]:
    spine = [port for name, port in topology.links.items() if "spine" in name]
    size = advisor.ask("size", *(f"--link={port.id}" for port in spine))["capacity_bps"]
    crossing = [flow.name for flow in topology.flows if set(flow.path) & set(spine)]
    return [Proposal(f"spine {name} the size", Change({port.id: factor * size for port in spine}),
                     f"{factor * size / 1e6:.2f} Mbit/s", crossing) for name, factor in SPINE_FACTORS.items()]
