"""Builds a topology from namespaces and veth pairs, and forwards each flow along its path."""

import json
import sys
from pathlib import Path

from emulation.sandbox import COLLECTOR, Sandbox, wait_for
from emulation.topology import RECEIVERS, SENDERS, Flow, Port, Topology

COLLECTOR_ADDRESS = "192.0.2.1"
AFTER_DELAY = 100  # the receivers' routing table for packets that have been delayed


class Fabric:
    """The devices are Open vSwitch bridges if `switched`, and otherwise Linux routers."""

    def __init__(self, box: Sandbox, topology: Topology, switched: bool) -> None:
        self.box, self.topology, self.switched = box, topology, switched
        self.delay_lines: set[str] = set()
        for node in [SENDERS, RECEIVERS, *topology.devices]:
            box.add_node(node)
        self._build_management()
        for port in topology.ports[::2]:
            box.ip(port.node, f"link add {port.name} address {port.mac} type veth peer name {port.peer.name}"
                              f" address {port.peer.mac} netns {port.peer.node}")
        for node in [SENDERS, RECEIVERS, *topology.devices]:
            self._bring_up(node)
        for device in topology.devices if switched else []:
            self._start_switch(device)

    def _build_management(self) -> None:
        self.box.ip(COLLECTOR, "link add br0 type bridge mcast_snooping 0",
                    f"address add {COLLECTOR_ADDRESS}/24 dev br0", "link set br0 up")
        for device in self.topology.devices:
            self.box.ip(COLLECTOR, f"link add to-{device} type veth peer name mgmt0 netns {device}",
                        f"link set to-{device} master br0 up")
            self.box.ip(device, f"address add {self.topology.management_address(device)}/24 dev mgmt0",
                        "link set mgmt0 up")

    def _bring_up(self, node: str) -> None:
        """Without offloads, so that shapers and exporters see the frames that a wire would carry."""
        ports = self.topology.ports_of(node)
        self.box.run(node, "sh -e", [f"ethtool -K {port.name} tx off tso off gso off gro off" for port in ports])
        self.box.ip(node, *(f"link set {port.name} gso_max_segs 1 up" for port in ports))
        if not self.switched:
            self.box.ip(node, *(f"address add {port.address}/30 dev {port.name}" for port in ports))
        indexes = {link["ifname"]: link["ifindex"] for link in json.loads(self.box.run(node, "ip -json link show"))}
        for port in ports:
            port.index = indexes[port.name]

    def _start_switch(self, device: str) -> None:
        box = self.box
        box.run(device, "sysctl net.ipv4.ip_forward=0")
        box.run(device, "ovsdb-tool create conf.db")
        box.spawn(device, "ovsdb", "ovsdb-server conf.db --remote=punix:db.sock --no-chdir -vsyslog:off")
        wait_for(f"the database of {device}", (box.directory(device) / "db.sock").exists)
        box.run(device, "ovs-vsctl --retry --no-wait init -- set Open_vSwitch ."
                        " other_config:n-handler-threads=1 other_config:n-revalidator-threads=1")
        box.spawn(device, "vswitchd", "ovs-vswitchd --pidfile --no-chdir -vsyslog:off")
        box.run(device, "ovs-vsctl add-br br0 -- set Bridge br0 datapath_type=netdev fail_mode=secure" + "".join(
            f" -- add-port br0 {port.name} -- set Interface {port.name} ofport_request={port.index}"
            for port in self.topology.ports_of(device)))

    def _delay_line(self, milliseconds: int) -> str:
        box, device = self.box, f"delay{milliseconds}"
        if device not in self.delay_lines:
            self.delay_lines.add(device)
            box.ip(RECEIVERS, f"tuntap add {device} mode tun", f"link set {device} gso_max_segs 1 up",
                   f"rule add iif {device} table {AFTER_DELAY}")
            box.run(RECEIVERS, f"sysctl net.ipv4.conf.{device}.accept_local=1")
            box.spawn(RECEIVERS, device,
                      [sys.executable, "-I", Path(__file__).with_name("delay_line.py"), device, milliseconds])
            wait_for("the delay line", lambda: "LOWER_UP" in box.run(RECEIVERS, f"ip link show {device}"))
        return device

    def _route(self, port: Port, address: str, table: object = "main") -> None:
        if port.node in (SENDERS, RECEIVERS):
            self.box.ip(port.node, f"route add {address} dev {port.name} table {table}",
                        f"neighbour add {address} lladdr {(port if self.switched else port.peer).mac} dev {port.name}")
        elif self.switched:
            self.box.run(port.node, f"ovs-ofctl add-flow br0 ip,nw_dst={address},actions=output:{port.index}")
        else:
            self.box.ip(port.node, f"route add {address} via {port.peer.address}")

    def connect(self, flow: Flow, delay_ms: int) -> None:
        """Acknowledgements are delayed, and then retrace the path."""
        self.box.ip(SENDERS, f"address add {flow.src}/32 dev lo")
        self.box.ip(RECEIVERS, f"address add {flow.dst}/32 dev lo",
                    f"route add {flow.src} dev {self._delay_line(delay_ms)}")
        for port in flow.path:
            self._route(port, flow.dst)
        for port in flow.return_path:
            self._route(port, flow.src, AFTER_DELAY)
