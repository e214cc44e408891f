"""Every thread of the daemon at work at once. `./dev races` runs this under ThreadSanitizer."""

import signal
from pathlib import Path

import wire
from harness import ON_LOOPBACK, QUICK_MODEL, Case, Daemon, run, wait_for
from switches import DEVICES, USUAL_LEVELS, Switches

LAYOUT = [(8, 4), (12, 4), (10, 4), (14, 4), (1, 4)]
THREADS = "[collector]\nthreads = 3\n"


class ThreadsTest(Case):
    def test_several_sockets_and_decoders_take_every_record_once(self):
        daemon = Daemon(self, QUICK_MODEL + THREADS + f'[state]\ndirectory = "{self.folder}/state"\n' + DEVICES)
        sockets = Path("/proc/net/udp").read_text().count(f" 0100007F:{daemon.ports[0]:04X} 00000000:0000 ")
        self.assertEqual(sockets, 3)
        Switches(daemon)
        for sequence in range(20):
            for sender in range(1, 13):
                # The template comes once, and from another source port, which may reach another socket.
                first = [wire.template_set(10, 256, LAYOUT)] if sequence == 0 else []
                records = wire.data_set(256, LAYOUT, [{8: f"10.{sender}.0.1", 10: 1, 14: 2, 1: 1000}])
                daemon.send(wire.message(10, 0, sequence, [*first, records]), f"127.3.0.{sender}", stream=len(first))
            for path in "/metrics", "/api/v1/report", "/api/v1/status", "/api/v1/upgrades", "/api/v1/events":
                daemon.get(path)
            if sequence % 8 == 0:
                daemon.process.send_signal(signal.SIGHUP)
        daemon.await_levels(USUAL_LEVELS)
        wait_for("all records", lambda: daemon.status()["records"]["ipfix"] >= 240)
        self.assertEqual([one["bytes"] for one in daemon.status()["exporters"][2:]], [20_000] * 12)
        self.assertEqual(daemon.stop(), 0)

    def test_a_second_daemon_does_not_join_the_shared_port(self):
        taken = f"127.0.0.1:{Daemon(self, THREADS).ports[0]}"
        done = run("run", "--config", self.write("second.toml", ON_LOOPBACK.replace("127.0.0.1:0", taken, 1) + THREADS))
        self.assertIn("Address already in use", done.stderr.decode())
