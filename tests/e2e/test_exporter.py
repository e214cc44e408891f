"""A real exporter, softflowd, reads a capture and reports its traffic to the daemon."""

import random
import subprocess
import time

import wire
from harness import Case, Daemon, wait_for


class RealExporterTest(Case):
    def test_the_byte_totals_match_in_every_protocol(self):
        rng = random.Random(1)
        start = time.time() - 30
        packets = [wire.ip_packet(f"10.0.0.{n % 50}", "10.0.1.1", 17, wire.udp(bytes(rng.randrange(20, 1400))))
                   for n in range(3000)]
        self.write("traffic.pcap", wire.pcap((start + n / 200, wire.ethernet(one)) for n, one in enumerate(packets)))
        for version, protocol in (5, "netflow5"), (9, "netflow9"), (10, "ipfix"):
            with self.subTest(protocol):
                daemon = Daemon(self)
                subprocess.run([self.tool("softflowd"), "-d", "-r", "traffic.pcap", "-v", str(version), "-c", "none",
                                "-p", "pid", "-n", f"127.0.0.1:{daemon.ports[0]}"],
                               cwd=self.folder, check=True, capture_output=True, timeout=60)
                wait_for("a record of each connection",
                         lambda: daemon.metrics()[f'bottleneck_flow_records_total{{protocol="{protocol}"}}'] == 50)
                self.assertEqual(daemon.total("bottleneck_exporter_traffic_bytes_total"), sum(map(len, packets)))
                self.assertEqual(daemon.total("bottleneck_datagrams_rejected_total"), 0)
                self.assertEqual(daemon.status()["exporters"][0]["lost_datagrams"], 0)
