"""The daemon under floods of bad input."""

import random
import socket
import time

import wire
from harness import QUICK_MODEL, SANITIZED, Case, Daemon, wait_for
from switches import DEVICES, USUAL_LEVELS, Switches

LAYOUT = [(8, 4), (12, 4), (7, 2), (11, 2), (4, 1), (10, 4), (14, 4), (1, 8), (2, 8), (152, 8), (153, 8)]
OPTIONS = [(302, 2), (305, 4), (306, 4)]


def specimens(sender):
    """One sFlow datagram claims to come from a real switch."""
    flow = wire.Flow("10.0.0.1", "10.0.1.1")
    samples = [wire.sflow_flow(flow, 1, 2, 100)] * 3 + [wire.sflow_counters(port, 10**9, 5, 5) for port in (1, 2)]
    records = [{8: flow.src, 12: flow.dst, 10: 1, 14: 2, 1: 1500, 2: 1, 152: 5000, 153: 9000}] * 4
    messages = [wire.message(version, 10, 1, [
        wire.template_set(version, 256, LAYOUT), wire.options_template_set(version, 257, OPTIONS),
        wire.data_set(257, OPTIONS, [{302: 1, 305: 1, 306: 99}]), wire.data_set(256, LAYOUT, records)])
        for version in (9, 10)]
    version5 = wire.xdr(0x50002, 9000, 10, 0, 1, 100) + 2 * wire.xdr(1, 2, 0, 0x10002, 1, 1500, 50, 90, 7, 0x600, 0, 0)
    return [wire.sflow("192.0.2.1", 1, samples), wire.sflow(sender, 1, samples), version5, *messages]


def damage(payload, rng):
    if rng.random() < 0.2:
        return payload[:rng.randrange(len(payload))]
    damaged = bytearray(payload)
    for _ in range(rng.randint(1, 8)):
        damaged[rng.randrange(len(damaged))] = rng.choice([0, 255, rng.randrange(256)])
    return damaged


class FloodTest(Case):
    def flood(self, daemon, senders, payloads_of):
        """Gives the daemon time to breathe, so that the datagrams reach the decoder and not only the kernel."""
        sent = 0
        for sender in senders:
            with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as one:
                one.bind((sender, 0))
                for payload in payloads_of(sender):
                    one.sendto(payload, ("127.0.0.1", daemon.ports[0]))
                    sent += 1
                    if sent % 100 == 0:
                        time.sleep(0.002)

    def test_150000_damaged_datagrams_from_7500_addresses_do_no_harm(self):
        daemon = Daemon(self, QUICK_MODEL + DEVICES)
        Switches(daemon)
        daemon.await_levels(USUAL_LEVELS)
        rng = random.Random(1)

        def twenty_damaged(sender):
            return [damage(specimen, rng) for specimen in specimens(sender) * 4]

        self.flood(daemon, (f"127.1.{n // 250}.{n % 250 + 1}" for n in range(7500)), twenty_damaged)
        reports = daemon.total("bottleneck_reports_total")
        wait_for("a report after the flood", lambda: daemon.total("bottleneck_reports_total") > reports + 1)

        links = {link["id"]: link for link in daemon.report()["links"] if link["id"].startswith(("s1:", "s2:"))}
        self.assertEqual({name: link["level"] for name, link in links.items() if link["level"]}, USUAL_LEVELS)
        self.assertAlmostEqual(links["s1:eth2"]["fair_share_bps"], 50e6, delta=2.5e6)
        self.assertAlmostEqual(links["s2:eth2"]["fair_share_bps"], 150e6, delta=7.5e6)
        self.assertNotRegex(daemon.log(), r"level shift: s[12]:")
        series, lines = len(daemon.metrics()), daemon.log().count("\n")
        print(f"\n{series} series, {lines} log lines, {daemon.peak_memory() >> 20} MiB")
        self.assertGreater(daemon.total("bottleneck_datagrams_rejected_total"), 40_000)
        self.assertLess(series, 50_000)
        self.assertLess(lines, 1000)
        if not SANITIZED:  # the sanitizers' own bookkeeping takes more
            self.assertLess(daemon.peak_memory(), 512 * 10**6)
        self.assert_scrape_is_clean(daemon.get("/metrics"))

    def test_a_new_source_port_for_each_datagram_grows_nothing(self):
        # The one connection would become a flow at some moment, and bring series of its own.
        daemon = Daemon(self, '[model]\nmin_flow_rate = "10 Tbit/s"\n')

        def after(count, total):
            self.flood(daemon, ["127.0.0.1"] * count, lambda sender: specimens(sender)[-1:])
            counters = "bottleneck_datagrams_total", "bottleneck_socket_drops_total"
            wait_for("the datagrams", lambda: sum(map(daemon.total, counters)) == total)
            return len(daemon.metrics()), daemon.peak_memory()

        series_before, memory_before = after(1000, 1000)
        series, memory = after(10_000, 11_000)
        self.assertLessEqual(series, series_before + 2)  # a problem may have appeared meanwhile
        if not SANITIZED:
            self.assertLess(memory, memory_before + 3 * 2**20)
