"""The unmodified exporters and agents of each device."""

import signal
import subprocess

from emulation.fabric import COLLECTOR_ADDRESS, Fabric
from emulation.sandbox import wait_for
from emulation.topology import EDGE_BPS, Port

COMMUNITY = "lab"
SAMPLING_RATE = 32  # about 100 samples of a flow of 2 Mbit/s in a window, at each switch
EXPORT_SECONDS = 5  # between sFlow's counters, and between NetFlow's records of a flow


class Telemetry:
    """Switches export sFlow, and routers NetFlow v9 from pmacct. All run snmpd and lldpd."""

    def __init__(self, fabric: Fabric) -> None:
        self.box, self.topology, self.switched = fabric.box, fabric.topology, fabric.switched
        self.speeds = {port: port.capacity or EDGE_BPS for port in self.topology.ports}
        self.agents = {device: self._start_agents(device) for device in self.topology.devices}

    def _configure_agent(self, device: str) -> None:
        lines = [f"agentaddress udp:{self.topology.management_address(device)}:161",
                 f"rocommunity {COMMUNITY} {COLLECTOR_ADDRESS}", f"sysName {device}", "master agentx",
                 f"agentXSocket {self.box.directory(device)}/agentx", "dontLogTCPWrappersConnects yes",
                 *(f"interface {port.name} 6 {round(self.speeds[port])}" for port in self.topology.ports_of(device))]
        (self.box.directory(device) / "agent.conf").write_text("\n".join([*lines, ""]))

    def _start_agents(self, device: str) -> subprocess.Popen[bytes]:
        directory = self.box.directory(device)
        self._configure_agent(device)
        agent = self.box.spawn(device, "snmpd", f"snmpd -f -Lo -C -c {directory}/agent.conf -I -smux")
        wait_for(f"snmpd in {device}", (directory / "agentx").exists)
        (directory / "lldp.conf").write_text(f"configure system hostname {device}\nconfigure lldp tx-interval 5\n")
        self.box.spawn(device, "lldpd", f"lldpd -d -i -I eth* -m {self.topology.management_address(device)}"
                       f" -u {directory}/lldpd.socket -O {directory}/lldp.conf -x -X {directory}/agentx")
        return agent

    def announce(self, port: Port, bps: float) -> None:
        """Has the port's agent state another speed."""
        self.speeds[port] = bps
        self._configure_agent(port.node)
        self.agents[port.node].send_signal(signal.SIGHUP)

    def export(self) -> None:
        for device in self.topology.devices:
            if self.switched:
                self.box.run(device, f'ovs-vsctl -- --id=@e create sflow targets="{COLLECTOR_ADDRESS}:6343" agent=mgmt0'
                                     f" sampling={SAMPLING_RATE} header=64 polling={EXPORT_SECONDS}"
                                     " -- set Bridge br0 sflow=@e")
            else:
                self._start_probe(device)

    def _start_probe(self, device: str) -> None:
        """It meters what enters the router."""
        directory = self.box.directory(device)
        (directory / "ports.map").write_text("".join(
            f"ifindex={port.index} ifname={port.name} direction=in\n"
            for port in self.topology.ports_of(device)))
        settings = {
            "daemonize": "false",
            "promisc": "false",
            "pcap_interfaces_map": directory / "ports.map",
            "pcap_ifindex": "map",
            "plugins": "nfprobe[probe]",
            "plugin_buffer_size": 4096,  # the defaults lose packets on a busy processor
            "plugin_pipe_size": 8_192_000,
            "aggregate": "src_host, dst_host, src_port, dst_port, proto, tos, in_iface, out_iface",
            "nfprobe_receiver": f"{COLLECTOR_ADDRESS}:2055",
            "nfprobe_source_ip": self.topology.management_address(device),
            "nfprobe_version": 9,
            "nfprobe_direction[probe]": "in",  # ignored unless it names the plugin
            "nfprobe_timeouts": f"maxlife={EXPORT_SECONDS}:expint=1",
        }
        (directory / "probe.conf").write_text("".join(f"{key}: {value}\n" for key, value in settings.items()))
        self.box.spawn(device, "pmacctd", "pmacctd -f probe.conf")
