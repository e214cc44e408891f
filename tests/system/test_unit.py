"""The package and its unit under a real systemd. It takes over the machine, so run.sh makes one for it.

The tests run in the order of their names, and each builds on the last. The steps are those that the manual prints.
"""

import ctypes
import os
import re
import socket
import ssl
import subprocess
import unittest
import urllib.error
import urllib.request
from pathlib import Path

import wire
from certificates import make_certificate
from harness import Case, wait_for
from snmp_agents import snmpd

CONFIG = Path("/etc/bottleneckd/bottleneckd.toml")
TOKEN = Path("/etc/bottleneckd/token")
CERTIFICATE = Path("/etc/bottleneckd/certificate.pem")
SUCCESSFUL = "bottleneck_config_last_reload_successful"
LAYOUT = [(8, 4), (12, 4), (10, 4), (1, 4)]
RECORD = wire.message(9, 0, 1, [wire.data_set(256, LAYOUT, [{8: "10.0.0.1", 12: "10.0.0.2", 10: 1, 1: 100}])])
PTRACE_SEIZE, PTRACE_INTERRUPT, WAIT_FOR_THREADS = 0x4206, 0x4207, 0x40000000
PATIENCE = 300  # an emulated processor is slow


def shell(script, status=0):
    done = subprocess.run(["bash", "-ec", script], cwd="/trial", check=False, text=True,
                          input="y\n", stdout=subprocess.PIPE, stderr=subprocess.STDOUT)
    if done.returncode != status:
        raise AssertionError(f"{script}\n{done.stdout}\n{shell('journalctl -u bottleneckd -n 30')}")
    return done.stdout


def steps(heading):
    section = Path("/trial/service.md").read_text().split(f"\n## {heading}\n")[1].split("\n## ")[0]
    return re.findall(r"```sh\n(.*?)```", section, re.DOTALL)


def unit(name):
    return shell(f"systemctl show bottleneckd --value --property {name}").strip()


def journal(priority):
    return shell(f"journalctl --sync; journalctl -u bottleneckd -o cat -p {priority}..{priority}")


def scrape(token=None):
    if token is None:
        return urllib.request.urlopen("http://127.0.0.1:9843/metrics").read().decode()
    request = urllib.request.Request("https://127.0.0.1:9843/metrics", headers={"Authorization": f"Bearer {token}"})
    return urllib.request.urlopen(request, context=ssl.create_default_context(cafile=CERTIFICATE)).read().decode()


def await_series(series, token=None):
    wait_for(series, lambda: f"\n{series}\n" in scrape(token), PATIENCE)


def send(payload, port=2055):
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as router:
        router.bind(("127.0.0.1", 50000))
        router.sendto(payload, ("127.0.0.1", port))


@unittest.skipUnless(Path("/trial").is_dir(), "only for the virtual machine of ./dev system")
class UnitTest(Case):
    def test_1_the_package_starts_the_service_ready_and_confined(self):
        install, status, _, _ = steps("From the package to a first alert")
        shell(install)
        self.assertEqual([unit(name) for name in ("ActiveState", "UnitFileState", "StatusText")],
                         ["active", "enabled", "Waiting for telemetry"])
        self.assertRegex(Path(f"/proc/{unit('MainPID')}/status").read_text(), r"(?s)Uid:\t6\d{4}.*CapEff:\t0+\n")
        print(shell("systemd-analyze security --threshold=15 bottleneckd").splitlines()[-1])
        send(wire.sflow("192.0.2.1", 1, []), 6343)
        wait_for("the exporter", lambda: "192.0.2.1" in shell(status), PATIENCE)
        wait_for("the status line", lambda: "1 exporter" in unit("StatusText"), PATIENCE)
        self.assertIn("serving http://127.0.0.1:9843", journal("info"))

    def test_2_prometheus_scrapes_it_and_the_demo_raises_the_first_alert(self):
        _, _, connect, demo = steps("From the package to a first alert")
        shell(connect)
        query = "promtool query instant http://127.0.0.1:9090 bottleneck_reports_total || true"
        wait_for("a scrape", lambda: 'job="bottleneckd"' in shell(query), PATIENCE)
        alerts = re.findall("^BottleneckLevelShift .*", shell(demo), re.MULTILINE)
        self.assertRegex("\n".join(alerts), r"\w+:\S+ shifted from level")
        print(alerts[0])
        shell("systemctl stop prometheus prometheus-alertmanager; systemctl start bottleneckd")

    def test_3_a_reload_starts_snmp_and_keeps_the_process_and_its_templates(self):
        process = unit("MainPID")
        send(wire.message(9, 0, 0, [wire.template_set(9, 256, LAYOUT)]))
        with snmpd("createUser poller SHA-256 for-this-trial AES for-this-trial\nrouser poller priv") as agent:
            shell("install -m 640 -g bottleneckd-secrets <(echo for-this-trial) /etc/bottleneckd/snmp")
            CONFIG.write_text(f'[[device]]\nname = "r1"\naddress = "127.0.0.1"\n[device.snmp]\naddress = "{agent}"\n'
                              'user = "poller"\nauth = "SHA-256"\nauth_password_file = "/etc/bottleneckd/snmp"\n'
                              'privacy = "AES-128"\nprivacy_password_file = "/etc/bottleneckd/snmp"\n')
            shell("systemctl reload bottleneckd")
            await_series('bottleneck_snmp_poll_success{exporter="r1"} 1')
        send(RECORD)
        await_series('bottleneck_flow_records_total{protocol="netflow9"} 1')
        self.assertEqual(unit("MainPID"), process)

    def test_4_a_bad_file_fails_the_reload_and_the_start(self):
        CONFIG.write_text("[modle]\n")
        shell("systemctl reload bottleneckd", status=1)
        await_series(f"{SUCCESSFUL} 0")
        self.assertIn('exporter="r1"', scrape())
        self.assertIn("modle: unknown key", journal("err"))
        wait_for("the status line", lambda: "the last reload failed" in unit("StatusText"), PATIENCE)
        shell("systemctl restart bottleneckd", status=1)
        CONFIG.write_text("")
        shell("systemctl restart bottleneckd")

    def test_5_the_watchdog_restarts_it_when_one_thread_hangs_and_the_templates_survive(self):
        process = unit("MainPID")
        worker = sorted(map(int, os.listdir(f"/proc/{process}/task")))[1]  # the first thread that it starts
        for request in PTRACE_SEIZE, PTRACE_INTERRUPT:
            self.assertEqual(ctypes.CDLL(None).ptrace(request, worker, None, None), 0)
        wait_for("the stall", lambda: unit("StatusText").startswith("Stalled"), PATIENCE)
        while os.WIFSTOPPED(os.waitpid(worker, WAIT_FOR_THREADS)[1]):
            pass
        wait_for("the restart", lambda: unit("ActiveState") == "active" and unit("MainPID") != process, PATIENCE)
        self.assertIn("Watchdog timeout", journal("err"))
        send(RECORD)
        await_series('bottleneck_flow_records_total{protocol="netflow9"} 1')

    def test_6_tls_takes_its_key_from_a_credential_and_a_reload_changes_the_token(self):
        [make_token] = steps("Secrets")
        shell(make_token)
        made = make_certificate(self, "daemon")
        shell(f"cp {made} {CERTIFICATE}; install -m 600 {made.with_suffix('.key')} /root/key.pem\n"
              "install -D -m 644 <(printf '[Service]\\nLoadCredential=key:/root/key.pem\\n') "
              "/etc/systemd/system/bottleneckd.service.d/key.conf")
        CONFIG.write_text(f'[http]\ncertificate_file = "{CERTIFICATE}"\nkey_credential = "key"\n'
                          f'token_file = "{TOKEN}"\n')
        shell("systemctl daemon-reload; systemctl restart bottleneckd")
        old = TOKEN.read_text().strip()
        await_series(f"{SUCCESSFUL} 1", old)
        reloads = journal("info").count("reloaded the configuration")
        shell(make_token + "systemctl reload bottleneckd")
        wait_for("the reload", lambda: journal("info").count("reloaded the configuration") > reloads, PATIENCE)
        await_series(f"{SUCCESSFUL} 1", TOKEN.read_text().strip())
        self.assertRaisesRegex(urllib.error.HTTPError, "401", scrape, old)

    def test_7_passive_capture_needs_the_drop_in(self):
        CONFIG.write_text('[[listen]]\ninterface = "lo"\n')
        shell("systemctl restart bottleneckd", status=1)
        [add_drop_in] = steps("The unit")
        shell(add_drop_in)
        send(RECORD)
        await_series('bottleneck_flow_records_total{protocol="netflow9"} 1')
        print(shell("systemd-analyze security bottleneckd").splitlines()[-1])

    def test_8_a_purge_stops_it_and_removes_its_state(self):
        process = unit("MainPID")
        shell("test -s /var/lib/private/bottleneckd/state.json; dpkg --purge bottleneckd")
        for path in f"/proc/{process}", "/var/lib/private/bottleneckd":
            self.assertFalse(os.path.exists(path), path)
