"""The same telemetry to one daemon, and to three edges with two analysers."""

import json
import re
import urllib.error
from statistics import median

import openapi
from brokers import Broker
from harness import Case, Daemon, run, wait_for
from monitoring import ALERTS, DASHBOARDS, Monitoring, queries_of
from sites import DEVICES, LEVELS, MODEL, Sites, edges_of, start_analyser, start_edge


def rates_of(report):
    rates = {(flow["id"], key): flow[key] for flow in report["flows"] for key in ("rate_bps", "measured_bps")}
    return rates | {(link["id"], "load_bps"): link["load_bps"] for link in report["links"] if link["id"] in LEVELS}


class SplitTest(Case):
    def test_three_edges_give_what_a_single_daemon_gives(self):
        brokers = [Broker(self)]
        single = Daemon(self, MODEL + DEVICES)
        a, b, c = (start_edge(self, name, brokers) for name in "abc")
        analyser = start_analyser(self, brokers)
        # s2 sends to two edges.
        sites = Sites({"s1": [single, a], "s2": [single, b, c], "s3": [single, c]})
        monitoring = Monitoring(self, analyser)
        for daemon in single, analyser:
            daemon.await_levels(LEVELS)
        self.assert_rates_meet(single, analyser)
        self.assert_reports_agree(analyser, start_analyser(self, brokers))
        self.assert_serves_the_same(single, analyser)
        self.assert_is_only_an_edge(a)
        self.assert_is_monitored(analyser, monitoring)

        sites.end()

        def received():
            return sum(one.status()["records"]["sflow"] for one in (a, c))

        wait_for("each sample to be counted once", lambda: analyser.status()["records"]["sflow"] == received())
        config = brokers[0].stream()["config"]
        self.assertEqual((config["max_age"], config["max_bytes"]), (3600 * 10**9, 10**7))

    def assert_rates_meet(self, single, analyser):
        """Their windows end at different moments, so this takes the median of 20 looks at both."""
        looks = []

        def meet():
            looks.append((rates_of(single.report()), rates_of(analyser.report())))
            last = looks[-20:]
            keys = last[-1][0].keys()
            if len(last) < 20 or len(keys) != 11 or any(rates.keys() != keys for look in last for rates in look):
                return False
            return all(abs(median(split[key] / whole[key] for whole, split in last) - 1) < 0.02 for key in keys)

        wait_for("rates within 2%", meet)

    def assert_reports_agree(self, first, second):
        reports = {}, {}

        def common_times():
            for analyser, seen in zip((first, second), reports):
                report = analyser.report()
                seen[report["time"]] = report["links"], report["flows"]
            return reports[0].keys() & reports[1].keys()

        wait_for("five reports of the same moments", lambda: len(common_times()) >= 5)
        # One that was held up may have had to make a report without a summary that the other had.
        wait_for("most reports to be equal",
                 lambda: median(reports[0][at] == reports[1][at] for at in common_times()) == 1)

    def assert_serves_the_same(self, single, analyser):
        def names(daemon):
            return {series.split("{")[0] for series in daemon.metrics() if "_cluster_" not in series}

        self.assertEqual(names(single) - names(analyser) - {"bottleneck_exporter_problem"}, set())
        self.assert_scrape_is_clean(analyser.get("/metrics"))
        document = json.loads(analyser.get("/api/v1/openapi.json"))
        self.assertEqual(openapi.faults(document, {"$ref": "#/components/schemas/Status"}, analyser.status()), [])
        self.assertEqual(analyser.get("/"), single.get("/"))
        self.assertIn("s1:eth2", analyser.get("/api/v1/upgrades"))
        self.assertRegex(run("status", analyser.url).stdout.decode(), r"Analyser, \d of 3 edges up")
        self.assertEqual(list(edges_of(analyser)), ["a", "b", "c"])

    def assert_is_only_an_edge(self, edge):
        scrape = edge.get("/metrics")
        self.assert_scrape_is_clean(scrape)
        self.assertNotIn("bottleneck_link_", scrape)
        self.assertIn('bottleneck_cluster_edge_backlog_bytes{edge="a"}', scrape)
        with self.assertRaises(urllib.error.HTTPError) as caught:
            edge.report()
        self.assertIn("ask an analyser", caught.exception.read().decode())

    def assert_is_monitored(self, analyser, monitoring):
        named = set(re.findall(r"\bbottleneck_cluster_\w+", (ALERTS / "rules.yml").read_text()))
        self.assertEqual(named - {series.split("{")[0] for series in analyser.metrics()}, set())
        queries = [query for path in DASHBOARDS for query in queries_of(json.loads(path.read_text()))
                   if "bottleneck_cluster_" in query[1]]
        self.assertTrue(named and queries)
        for title, expression, instant in queries:
            filled = expression.replace("$instance", monitoring.instance).replace("$__rate_interval", "10s")
            wait_for(f"data in {title}", lambda: monitoring.query(filled, instant))
