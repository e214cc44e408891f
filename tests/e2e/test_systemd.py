"""What the daemon tells systemd, with the test in systemd's place. tests/system has the real one."""

import os
import socket
import subprocess
from unittest import mock

import wire
from harness import BINARY, QUICK_MODEL, Case, Daemon, wait_for


class SystemdTest(Case):
    def test_it_tells_when_it_is_ready_alive_reloading_and_stopping(self):
        systemd = self.enterContext(socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM))
        systemd.bind(str(self.folder / "notify"))
        systemd.settimeout(30)

        def next_with(part):
            return wait_for(part, lambda: part in (message := systemd.recv(4096).decode()) and message)

        with mock.patch.dict(os.environ, NOTIFY_SOCKET=systemd.getsockname(), WATCHDOG_USEC="800000"):
            daemon = Daemon(self)
        self.assertEqual(next_with("="), "READY=1\nSTATUS=Waiting for telemetry")
        next_with("WATCHDOG=1")
        daemon.send(wire.sflow("192.0.2.1", 1, []))
        next_with("STATUS=1 of 1 exporter up, 0 flows, 0 bottlenecks")
        for line, remark in ("nonsense", "the last reload failed"), ("max_flows = 5", "change model.max_flows"):
            daemon.reload(QUICK_MODEL + line, succeeds="failed" not in remark)
            next_with("RELOADING=1")
            self.assertRegex(next_with("="), f"^READY=1\nSTATUS=.*{remark}$")
        daemon.process.terminate()
        next_with("STOPPING=1")
        self.assertEqual(daemon.process.wait(30), 0)

    def test_each_line_for_the_journal_has_a_priority_and_no_other_does(self):
        def check(config, is_journal=True):
            with (self.folder / "stream").open("w+") as stream:
                file = os.fstat(stream.fileno())
                journal = {"JOURNAL_STREAM": f"{file.st_dev}:{file.st_ino if is_journal else 0}"}
                subprocess.run([BINARY, "check", "--config", self.write("config.toml", config)], check=False,
                               stdout=subprocess.DEVNULL, stderr=stream, env=os.environ | journal)
                stream.seek(0)
                return stream.read()

        self.assertRegex(check("a = 1\nb = 2"), r"\A<3>.* has 2 mistakes:\n(<3>.*unknown key.*\n){2}\Z")
        self.assertRegex(check('http.address = "[::]:9843"'), r"\A<4>anyone who can reach.*\n\Z")
        self.assertRegex(check("a = 1", is_journal=False), r"\Abottleneckd: ")
