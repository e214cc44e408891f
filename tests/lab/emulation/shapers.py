"""Gives links their capacities and queues, and flows their rate limits, with HTB."""

from emulation.fabric import Fabric
from emulation.topology import FRAME_BYTES, SENDERS, WIRE_EXTRA_BYTES, Flow, Port

QUEUE_SECONDS, LEAST_QUEUE_FRAMES = 0.05, 20
BURST_SECONDS = 0.004  # lets a shaper make up for a late timer
SHARED_CLASS = "1:2"


def class_of(flow: Flow) -> str:
    return f"1:{10 + flow.number}"


def ceiling(bps: float) -> str:
    burst = max(2 * FRAME_BYTES, round(bps / 8 * BURST_SECONDS))
    return f"ceil {round(bps)} burst {burst} cburst {burst} quantum {FRAME_BYTES} overhead {WIRE_EXTRA_BYTES}"


def queue(device: str, leaf: str, bps: float) -> str:
    size = max(LEAST_QUEUE_FRAMES * FRAME_BYTES, round(bps / 8 * QUEUE_SECONDS))
    return f"qdisc replace dev {device} parent {leaf} bfifo limit {size}"


def classifier(device: str, flow: Flow) -> str:
    return f"filter add dev {device} parent 1: protocol ip prio 1 u32 match ip dst {flow.dst} flowid {class_of(flow)}"


class Shapers:
    """If `fair`, each flow has a queue of its own on each link. Make this last: Open vSwitch clears qdiscs."""

    def __init__(self, fabric: Fabric, fair: bool) -> None:
        self.box, self.switched, self.fair = fabric.box, fabric.switched, fair
        self.capacities = {port: port.capacity for port in fabric.topology.ports if port.capacity}
        self.leaves = {port: [SHARED_CLASS] for port in self.capacities}
        for port, capacity in self.capacities.items():
            device = self._device(port)
            if self.switched:
                self.box.ip(port.node, f"link add {device} up type ifb")
                self.box.tc(port.node, f"qdisc add dev {port.name} clsact", f"filter add dev {port.name} egress u32"
                                       f" match u32 0 0 action mirred egress redirect dev {device}")
            self.box.tc(port.node, f"qdisc add dev {device} root handle 1: htb default 2")
            self.set_capacity(port, capacity)
        self.box.tc(SENDERS, *(f"qdisc add dev {port.name} root handle 1: htb"
                               for port in fabric.topology.ports_of(SENDERS)))

    def _device(self, port: Port) -> str:
        """Open vSwitch sends on all ports through one socket, whose buffer one full queue would use up.

        Frames that are redirected to an ifb device no longer belong to that socket.
        """
        return f"ifb-{port.name}" if self.switched else port.name

    def set_capacity(self, port: Port, bps: float) -> None:
        self.capacities[port], device = bps, self._device(port)
        lines = [f"class replace dev {device} parent 1: classid 1:1 htb rate {round(bps)} {ceiling(bps)}"]
        for leaf in self.leaves[port]:
            lines += [f"class replace dev {device} parent 1:1 classid {leaf} htb rate 8000 {ceiling(bps)}",
                      queue(device, leaf, bps)]
        self.box.tc(port.node, *lines)

    def admit(self, flow: Flow) -> None:
        for port in flow.path[1:-1] if self.fair else []:
            self.leaves[port].append(class_of(flow))
            self.set_capacity(port, self.capacities[port])
            self.box.tc(port.node, classifier(self._device(port), flow))
        self.box.tc(SENDERS, classifier(flow.path[0].name, flow))

    def limit(self, flow: Flow, bps: float) -> None:
        """Shapes a flow where it enters the network."""
        device, leaf = flow.path[0].name, class_of(flow)
        self.box.tc(SENDERS,
                    f"class replace dev {device} parent 1: classid {leaf} htb rate {round(bps)} {ceiling(bps)}",
                    queue(device, leaf, bps))

    def release(self, flow: Flow) -> None:
        self.limit(flow, 1e9)  # HTB keeps a class that a filter names
