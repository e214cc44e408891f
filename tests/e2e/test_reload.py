"""SIGHUP: what it changes, what it keeps, and what it refuses."""

import signal
import socket

import wire
from harness import BINARY, ON_LOOPBACK, QUICK_MODEL, Case, Daemon, levels_of, wait_for
from snmp_agents import Agent
from switches import DEVICES, USUAL_LEVELS, Switches

SUCCESSFUL = "bottleneck_config_last_reload_successful"
RECORDS = "bottleneck_flow_records_total"
SHIFTS = "bottleneck_link_level_shifts_total"
LAYOUT = [(8, 4), (12, 4), (10, 4), (1, 4)]
TEMPLATE = wire.message(9, 0, 0, [wire.template_set(9, 256, LAYOUT)])


def record(sequence):
    return wire.message(9, 0, sequence, [wire.data_set(256, LAYOUT, [{8: "10.0.0.1", 12: "10.0.0.2", 10: 1, 1: 100}])])


def router(name, keys=""):
    return f'[[device]]\nname = "{name}"\naddress = "127.0.0.1"\n{keys}\n'


def let_pass(daemon, seconds):
    """Of the daemon's own time."""
    start = daemon.report()["time"]
    wait_for("later reports", lambda: daemon.report()["time"] > start + seconds)


class ReloadTest(Case):
    def test_no_datagram_or_template_is_lost_and_each_rate_counts_from_its_reload(self):
        model = QUICK_MODEL + "[collector]\nthreads = 2\n"
        daemon = Daemon(self, model + router("r0", "sampling_rate = 10"))
        daemon.send(TEMPLATE)
        for turn in range(20):
            daemon.process.send_signal(signal.SIGHUP)
            for n in range(10):
                daemon.send(record(1 + 10 * turn + n))
            wait_for("the reload", lambda: daemon.log().count("reloaded the configuration") > turn)
        wait_for("every record", lambda: daemon.total(RECORDS) == 200)

        daemon.reload(model + router("r1", "sampling_rate = 1000"))
        daemon.send(record(201))
        wait_for("the last record", lambda: daemon.total(RECORDS) == 201)
        self.assertEqual(daemon.metrics()['bottleneck_exporter_traffic_bytes_total{exporter="r1"}'],
                         200 * 100 * 10 + 100 * 1000)

    def test_a_new_description_is_no_shift_and_later_shifts_are_seen(self):
        daemon = Daemon(self, QUICK_MODEL + DEVICES)
        switches = Switches(daemon)
        daemon.await_levels(USUAL_LEVELS)
        let_pass(daemon, 4.5)
        wider = DEVICES.replace('name = "eth2"}', 'name = "eth2", capacity = "1G"}')
        daemon.reload(QUICK_MODEL + wider + '[[group]]\nname = "first"\nsrc_prefix = "10.0.0.1"\n')
        let_pass(daemon, 4.5)
        self.assertEqual((daemon.total(SHIFTS), levels_of(daemon.report())), (0, {"s1:eth2": 1}))
        self.assertIn('group="first"', daemon.get("/metrics"))

        switches.rush = True
        daemon.reload(QUICK_MODEL + wider)  # only the groups change, so nothing is hidden
        wait_for("a true shift", lambda: daemon.metrics()[SHIFTS + '{link="s1:eth2"}'] == 1)

    def test_a_bad_file_changes_nothing_and_says_so_until_a_good_one(self):
        daemon = Daemon(self, QUICK_MODEL + router("old"))
        self.assertEqual(daemon.metrics()[SUCCESSFUL], 1)
        said = daemon.reload(QUICK_MODEL + router("new", "sampling_rat = 5"), succeeds=False)
        self.assertRegex(said, r'old settings stay in force(.|\n)*:12: device.sampling_rat: unknown key')
        let_pass(daemon, 0.3)
        self.assertEqual((daemon.metrics()[SUCCESSFUL], daemon.status()["exporters"][0]["name"]), (0, "old"))
        daemon.reload(QUICK_MODEL)
        self.assertEqual(daemon.metrics()[SUCCESSFUL], 1)
        wait_for("the device to go", lambda: daemon.status()["exporters"] == [])

    def test_keys_that_need_a_restart_are_named_and_the_rest_takes_effect(self):
        daemon = Daemon(self, QUICK_MODEL + router("r1"))
        rest = '[log]\nlevel = "warning"\n[metrics]\nexporters = 0\n' + router("r1")
        said = daemon.reload(QUICK_MODEL.replace('"3s"', '"4s"') + "[collector]\nthreads = 3\n" + rest)
        self.assertIn("needs a restart: collector.threads and model.window\n", said)
        metrics = daemon.metrics()
        self.assertEqual((metrics[SUCCESSFUL], metrics["bottleneck_config_keys_awaiting_restart"]), (1, 2))
        self.assertEqual(metrics['bottleneck_metrics_left_out{kind="exporters"}'], 1)
        self.assertEqual(daemon.stop(), 0)
        self.assertNotIn("stopping", daemon.log())

    def test_the_allow_list_changes_for_decoding_and_for_forwarding(self):
        other = self.enterContext(socket.socket(socket.AF_INET, socket.SOCK_DGRAM))
        other.bind(("127.0.0.1", 0))
        other.settimeout(30)
        config = QUICK_MODEL + f'[collector]\nforward = ["127.0.0.1:{other.getsockname()[1]}"]\n'
        daemon = Daemon(self, config + 'allow = ["127.0.0.1"]\n')
        daemon.reload(config + 'allow = ["127.0.0.2"]\n')
        daemon.send(b"no longer welcome")
        for payload in TEMPLATE, record(1):
            daemon.send(payload, sender="127.0.0.2")
            self.assertEqual(other.recv(2000), payload)
        wait_for("the record", lambda: daemon.total(RECORDS) == 1)
        self.assertEqual(daemon.status()["rejected"]["not_allowed"], 1)

    def test_polling_starts_follows_names_and_credentials_and_ends(self):
        agents = [self.enterContext(Agent(name)) for name in ("a", "b")]
        for agent, neighbour in zip(agents, "ba"):
            agent.add_port(1, "eth1", 1000)
            agent.add_neighbour(1, neighbour, "eth1")

        def config(names, community):
            polls = f'[snmp]\ninterval = "200ms"\ncommunity = "{community}"\n' if community else ""
            return QUICK_MODEL + polls + "".join(
                f'[[device]]\nname = "{name}"\naddress = "192.0.2.{n + 1}"\n'
                + (f'snmp.address = "127.0.0.1:{agent.port}"\n' if community else "")
                for n, (name, agent) in enumerate(zip(names, agents)))

        def await_links(expected):
            wait_for(expected, lambda: {link["id"]: link.get("to") for link in daemon.report()["links"]} == expected)

        daemon = Daemon(self, config("ab", None))
        daemon.reload(config("ab", "first"))
        await_links({"a:eth1": "b", "b:eth1": "a"})
        agents[1].distort = lambda reply: None  # what is known of it must take the new name too
        daemon.reload(config("xy", "second"))
        await_links({"x:eth1": "y", "y:eth1": "x"})
        wait_for("the new community", lambda: b"second" in agents[0].communities)
        daemon.reload(config("xy", None))
        await_links({})
        self.assertNotIn("bottleneck_snmp_poll_success{", daemon.get("/metrics"))

    def test_a_configuration_from_a_pipe_is_not_read_again_as_empty(self):
        log = self.folder / "piped.log"
        process = self.start("bash", "-c", 'exec "$0" run --config <(echo "$1")', BINARY, ON_LOOPBACK, log=log)
        wait_for("the start", lambda: "serving" in log.read_text())
        process.send_signal(signal.SIGHUP)
        wait_for("the refusal", lambda: "the reload failed" in log.read_text())
