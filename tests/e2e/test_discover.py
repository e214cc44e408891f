"""`discover` against Net-SNMP's agent and against agents with faults."""

import json
import os
import pty
import subprocess
import tomllib
from pathlib import Path
from typing import Any

from harness import BINARY, Case
from snmp_agents import Agent, snmpd

AUTH, PRIVACY = "the first secret", "the second secret"
# Each as bottleneckd and as snmpd spell it. With SHA-1 the keys of AES-192 and AES-256 must be extended.
ALGORITHMS = [("SHA-1", "SHA", "AES-128", "AES"), ("SHA-224", "SHA-224", "AES-128", "AES"),
              ("SHA-256", "SHA-256", "AES-256", "AES-256"), ("SHA-384", "SHA-384", "AES-192", "AES-192"),
              ("SHA-512", "SHA-512", "AES-128", "AES"), ("SHA-1", "SHA", "AES-192", "AES-192"),
              ("SHA-1", "SHA", "AES-256", "AES-256"), ("SHA-1", "SHA", "AES-192-Cisco", "AES-192-C"),
              ("SHA-1", "SHA", "AES-256-Cisco", "AES-256-C")]


def account(user: str, auth: str = "SHA-256", privacy: str = "AES", password: str = AUTH) -> str:
    return f'createUser {user} {auth} "{password}" {privacy} "{PRIVACY}"\nrouser {user} priv\n'


def v3(user: str, **changes: str) -> dict[str, str]:
    return dict(user=user, auth="SHA-256", auth_password=AUTH, privacy="AES-128", privacy_password=PRIVACY) | changes


def device(number: int, address: str | Agent, extra: str = "", **snmp: str) -> str:
    address = f"127.0.0.1:{address.port}" if isinstance(address, Agent) else address
    keys = "".join(f', {key} = "{value}"' for key, value in (snmp or {"community": "public"}).items())
    head = f'[[device]]\nname = "d{number}"\naddress = "127.9.0.{number + 1}"\n'
    return f'{head}snmp = {{ address = "{address}"{keys} }}\n{extra}\n'


class Discover(Case):
    def command(self, configuration: str, *options: str) -> list[str]:
        (self.folder / "in.toml").write_text(configuration)
        return [BINARY, "discover", "--config", str(self.folder / "in.toml"), *options]

    def discover(self, configuration: str, *options: str, status: int = 0) -> list[dict[str, Any]]:
        done = subprocess.run(self.command('[log]\nlevel = "debug"\n' + configuration, "--json", *options), text=True,
                              capture_output=True, env=os.environ | {"CREDENTIALS_DIRECTORY": str(self.folder)})
        self.assertEqual(done.returncode, status, done.stderr)
        self.assertEqual(len(done.stderr.splitlines()), status, done.stderr)
        self.assertNotIn(" secret", done.stdout + done.stderr)
        return json.loads(done.stdout)["devices"]

    def assert_read(self, devices: list[dict[str, Any]], system_names: list[str]) -> None:
        self.assertEqual([found["system_name"] for found in devices], system_names)
        for found in devices:
            self.assertEqual([table for table in found["poll"]["tables"] if table["flaw"]], [])
            self.assertIn("lo", [interface["name"] for interface in found["interfaces"]])

    def test_snmpd_by_version_2c_with_its_routes(self) -> None:
        with snmpd("sysName real\nrocommunity public") as address:
            devices = self.discover("[snmp]\nroutes = true\n" + device(0, address))
        self.assert_read(devices, ["real"])
        self.assertGreaterEqual(devices[0]["routes"], len(Path("/proc/net/route").read_text().splitlines()[1:2]))

    def test_snmpd_over_ipv6(self) -> None:
        with snmpd("sysName real\nrocommunity6 public\n" + account("u"), "::1") as address:
            self.assert_read(self.discover(device(0, address) + device(1, address, **v3("u"))), ["real"] * 2)

    def test_snmpd_by_version_3_with_every_algorithm_and_level(self) -> None:
        users = [account(f"u{i}", auth, privacy) for i, (_, auth, _, privacy) in enumerate(ALGORITHMS)]
        users += [f'createUser signed SHA "{AUTH}"\nrouser signed auth\n', "createUser open\nrouser open noauth\n"]
        credentials = [v3(f"u{i}", auth=auth, privacy=privacy) for i, (auth, _, privacy, _) in enumerate(ALGORITHMS)]
        credentials += [{"user": "signed", "auth": "SHA-1", "auth_password": AUTH}, {"user": "open"}]
        with snmpd("sysName real\n" + "".join(users)) as address:
            devices = self.discover("".join(device(i, address, **keys) for i, keys in enumerate(credentials)))
        self.assert_read(devices, ["real"] * len(credentials))

    def test_secrets_come_from_a_file_and_from_a_credential(self) -> None:
        (self.folder / "auth").write_text(AUTH + "\n")
        (self.folder / "privacy").write_text(PRIVACY)
        with snmpd("sysName real\n" + account("u")) as address:
            devices = self.discover(device(0, address, user="u", auth="SHA-256", privacy="AES-128",
                                           auth_password_file=str(self.folder / "auth"),
                                           privacy_password_credential="privacy"))
        self.assert_read(devices, ["real"])

    def test_each_wrong_credential_has_its_own_message_and_costs_no_other_device(self) -> None:
        cases = [(None, v3("u")), ("unknown_user", v3("stranger")), ("timeout", {"community": "another secret"}),
                 ("wrong_password", v3("u", auth_password="another secret")), ("wrong_password", v3("u", auth="SHA-1")),
                 ("wrong_privacy", v3("u", privacy="AES-256")), ("wrong_level", v3("signed")),
                 ("wrong_privacy", v3("u", privacy_password="another secret")), ("denied", {"user": "u"})]
        with snmpd(account("u") + f'rocommunity public\ncreateUser signed SHA-256 "{AUTH}"') as address:
            tables = "".join(device(i, address, **keys) for i, (_, keys) in enumerate(cases))
            polls = [found["poll"] for found in self.discover('[snmp]\ntimeout = "700ms"\n' + tables, status=1)]
        self.assertEqual([poll["fault"] for poll in polls], [fault for fault, _ in cases])
        self.assertEqual(len({poll["error"] for poll in polls}), len(dict(cases)))

    def test_agents_that_share_an_engine_id_are_both_polled_in_either_order(self) -> None:
        engine = "exactEngineID 0x80001f880473616d65\noldEngineID 0x80001f880473616d65\n"
        with (snmpd(engine + "sysName old\nengineBoots 900\n" + account("u")) as old,
              snmpd(engine + "sysName new\nengineBoots 1\n" + account("u", password="another secret")) as new):
            agents = [("old", old, v3("u")), ("new", new, v3("u", auth_password="another secret"))]
            for order in agents, agents[::-1]:
                devices = self.discover("".join(device(i, at, **keys) for i, (_, at, keys) in enumerate(order)))
                self.assert_read(devices, [name for name, _, _ in order])

    def test_too_big_above_10_repetitions_still_gives_all_98_rows(self) -> None:
        with Agent("small") as agent:
            agent.most_repetitions = 10
            for index in range(1, 99):
                agent.add_port(index, f"p{index}", index)
                agent.set(f"1.3.6.1.2.1.31.1.1.1.18.{index}", b"\x04\x01x")
            (found,) = self.discover(device(0, agent))
        self.assertEqual([(port["capacity_bps"], port["description"]) for port in found["interfaces"]],
                         [(index * 1e6, "x") for index in range(1, 99)])

    def test_garbage_and_silence_are_told_apart(self) -> None:
        with Agent("cut") as cut, Agent("silent") as silent:
            cut.distort = lambda reply: reply[:len(reply) // 2]
            silent.distort = lambda reply: None
            devices = self.discover('[snmp]\ntimeout = "300ms"\n' + device(0, cut) + device(1, silent), status=1)
        self.assertEqual([found["poll"]["fault"] for found in devices], ["unreadable", "timeout"])

    def test_the_configuration_wins_and_what_is_written_can_be_read_back(self) -> None:
        written = self.folder / "out.toml"
        with Agent("a") as a, Agent("b") as b:
            for agent, other in (a, "b"), (b, "a"):
                for index, name in enumerate([b"p1", b"p2", b'caf\xe9 "x"\n', b"p4"], 1):
                    agent.add_port(index, name, 1000)
                agent.add_neighbour(1, other, "p1")
                agent.add_neighbour(2, other, "p2")
            a.add_neighbour(4, "stranger", "eth0")
            own = '[[device.interface]]\nname = "p2"\ncapacity = 1234567\npeer = "d1:p4"'
            configuration = device(0, a, own, community="a secret") + device(1, b)
            first, second = self.discover(configuration, "--write", str(written))
            again = subprocess.run(self.command(configuration, "--write", str(written)), capture_output=True, text=True)
        self.assertEqual([port["peer"] for port in first["interfaces"]], ["d1:p1", "d1:p4", None, None])
        self.assertEqual([port["peer"] for port in second["interfaces"]], ["d0:p1", None, None, "d0:p2"])
        self.assertEqual([(n["interface"], n["name"], n["reason"]) for n in first["poll"]["unwired_neighbours"]],
                         [("p4", "stranger", "not_monitored")])
        self.assertRegex(again.stdout, r"Not monitored.*\n.*\nd0:p4 +stranger +eth0")
        self.assertIn("File exists", again.stderr)

        self.assertNotIn("secret", written.read_text())
        self.assertEqual(tomllib.loads(written.read_text())["device"][0]["interface"][1:3],
                         [{"index": 2, "name": "p2", "capacity": "1234567 bit/s", "peer": "d1:p4"},
                          {"index": 3, "name": 'caf\\xe9 "x"\\x0a', "capacity": "1 Gbit/s"}])
        subprocess.run([BINARY, "check", "--config", written], check=True, capture_output=True)

    def test_a_terminal_gets_a_progress_bar(self) -> None:
        screen, terminal = pty.openpty()
        self.addCleanup(os.close, screen)
        self.addCleanup(os.close, terminal)
        with Agent("a") as agent, Agent("silent") as silent:
            agent.add_port(1, "p1", 1000)
            silent.distort = lambda reply: None
            command = self.command('[snmp]\ntimeout = "500ms"\n' + device(0, agent) + device(1, silent))
            subprocess.run(command, stdout=subprocess.DEVNULL, stderr=terminal)
        self.assertRegex(os.read(screen, 4096).decode(), r"\[#+\.+\] +50% 1 of 2 devices")
