"""Lays a network file out as devices, cables and addresses."""

import math
from dataclasses import dataclass, field
from typing import Any

from emulation.sandbox import LabError

SENDERS, RECEIVERS = "senders", "receivers"
FRAME_BYTES, PAYLOAD_BYTES = 1514, 1448  # as the kernel counts a full frame; its TCP payload
WIRE_EXTRA_BYTES = 24  # checksum, preamble and gap
WIRE_PER_PAYLOAD = (FRAME_BYTES + WIRE_EXTRA_BYTES) / PAYLOAD_BYTES
MOST_DEVICES, MOST_LINKS, MOST_FLOWS = 12, 40, 24
MOST_THROUGHPUT, LEAST_RATE = 50e6, 0.3e6
EDGE_BPS = 1_000_000_000  # what the unshaped ports to the hosts announce
NEW_FLOW = "new"  # the flow with which a route is tried


@dataclass(eq=False)
class Port:
    """One end of a cable, and the link that leaves by it."""

    node: str
    name: str
    address: str
    mac: str
    capacity: float | None  # None: not shaped
    peer: "Port" = field(init=False, repr=False)
    index: int = 0  # chosen by the kernel

    @property
    def id(self) -> str:
        return f"{self.node}:{self.name}"


@dataclass(eq=False)
class Flow:
    name: str
    number: int
    path: list[Port]  # from the senders' port to the one that leads to the receivers
    demand: float | None

    @property
    def src(self) -> str:
        return f"198.18.1.{self.number}"

    @property
    def dst(self) -> str:
        return f"198.18.2.{self.number}"

    @property
    def return_path(self) -> list[Port]:
        return [port.peer for port in reversed(self.path)]


def ends_of(network: Any) -> dict[str, tuple[str, str]]:
    """Each link's nodes. Where the file names none, links meet wherever a flow passes from one to the next."""
    ends = {link["id"]: (link.get("from", f"start of {link['id']}"), link.get("to", f"end of {link['id']}"))
            for link in network["links"]}
    named = {link[key] for link in network["links"] for key in ("from", "to") if key in link}
    for flow in network["flows"]:
        for first, second in zip(flow["path"], flow["path"][1:]):
            kept, dropped = sorted((ends[first][1], ends[second][0]), key=lambda node: node not in named)
            if kept != dropped and dropped in named:
                raise LabError(f"the path of {flow['id']} does not join up between {first} and {second}")
            ends = {link: (kept if a == dropped else a, kept if b == dropped else b) for link, (a, b) in ends.items()}
    for flow in network["flows"]:
        nodes = [ends[link][0] for link in flow["path"][:1]] + [ends[link][1] for link in flow["path"]]
        if not nodes or len(set(nodes)) < len(nodes):
            raise LabError(f"the path of {flow['id']} is empty or passes a node twice; give each link `from` and `to`")
    return ends


class Topology:
    """`network` is a report of `solve`. One with too much traffic is scaled down."""

    def __init__(self, network: Any) -> None:
        connections = sum(flow["weight"] for flow in network["flows"])
        if len(network["links"]) > MOST_LINKS or not 1 <= connections <= MOST_FLOWS:
            raise LabError(f"the lab takes up to {MOST_LINKS} links, and 1 to {MOST_FLOWS} connections")
        ends = ends_of(network)
        nodes = list(dict.fromkeys(node for pair in ends.values() for node in pair))
        if len(nodes) > MOST_DEVICES:
            raise LabError(f"the lab takes up to {MOST_DEVICES} nodes, not {len(nodes)}")
        self.scale = 1 / max(1, math.ceil(network["throughput_bps"] / MOST_THROUGHPUT))
        self.devices = [f"r{number}" for number in range(1, len(nodes) + 1)]
        self.ports: list[Port] = []
        self.links: dict[str, Port] = {}
        self.flows: list[Flow] = []
        for link in network["links"]:
            self._add_link(link, *(self.devices[nodes.index(node)] for node in ends[link["id"]]))
        self.entries = {device: self._connect(SENDERS, device, None) for device in self.devices}
        self.exits = {device: self._connect(device, RECEIVERS, None) for device in self.devices}
        for flow in network["flows"]:
            self._add_connections(flow)

    def _add_link(self, link: Any, start: str, end: str) -> None:
        """Two opposite links share a cable. The way back of a single one is as fast as it."""
        capacity = (link["capacity_bps"] - link["background_bps"]) * self.scale
        if start == end or not LEAST_RATE <= capacity <= EDGE_BPS:
            raise LabError(f"the link {link['id']} must join two nodes, and have 0.3 to 1000 Mbit/s at the lab's scale")
        free = [port for port in self.ports if (port.node, port.peer.node) == (start, end)
                and port not in self.links.values()]
        self.links[link["id"]] = free[0] if free else self._connect(start, end, capacity)
        self.links[link["id"]].capacity = capacity

    def _add_connections(self, flow: Any) -> None:
        count = flow["weight"]
        if count != round(count) or flow["rate_bps"] * self.scale / count < LEAST_RATE:
            raise LabError(f"the flow {flow['id']} must have a whole weight, and get 0.3 Mbit/s for each connection"
                           f" once the network is scaled to {MOST_THROUGHPUT / 1e6:g} Mbit/s in all")
        for copy in range(1, round(count) + 1):
            name = flow["id"] if count == 1 else f"{flow['id']}#{copy}"
            if name == NEW_FLOW or any(other.name == name for other in self.flows):
                raise LabError(f"the lab needs the name {name} for another flow; rename {flow['id']}")
            self.add_flow(name,
                          [self.links[link] for link in flow["path"]],
                          flow["demand_bps"] and flow["demand_bps"] * self.scale / count)

    def _connect(self, start: str, end: str, capacity: float | None) -> Port:
        cable = len(self.ports) // 2 + 1
        for side, node in enumerate((start, end), 1):
            # A switch leaves a frame's addresses alone, so every port of the hosts has the same one.
            mac = "02:00:00:00:00:01" if node in (SENDERS, RECEIVERS) else f"02:00:00:00:{cable:02x}:{side:02x}"
            self.ports.append(Port(node, f"eth{len(self.ports_of(node)) + 1}", f"198.19.{cable}.{side}", mac, capacity))
        near, far = self.ports[-2:]
        near.peer, far.peer = far, near
        return near

    def add_flow(self, name: str, links: list[Port], demand: float | None = None) -> Flow:
        path = [self.entries[links[0].node], *links, self.exits[links[-1].peer.node]]
        self.flows.append(Flow(name, len(self.flows) + 1, path, demand))
        return self.flows[-1]

    def ports_of(self, node: str) -> list[Port]:
        return [port for port in self.ports if port.node == node]

    def port(self, link_id: str) -> Port:
        """By the daemon's name for it."""
        return next(port for port in self.ports if port.id == link_id)

    def name_of(self, port: Port) -> str:
        return next((name for name, link in self.links.items() if link is port), port.id)

    def management_address(self, device: str) -> str:
        return f"192.0.2.{11 + self.devices.index(device)}"
