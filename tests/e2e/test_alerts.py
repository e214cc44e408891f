"""From a change of traffic to a notification and the dashboards, through Prometheus and Alertmanager."""

import json
import re
import subprocess

import openapi
from harness import ROOT, Case, Daemon, wait_for
from monitoring import ALERTS, DASHBOARDS, Monitoring, queries_of
from snmp_agents import Agent
from switches import DEVICES, USUAL_LEVELS, Switches

RULE_TESTS = ROOT / "tests" / "exporters" / "alerts" / "rules_test.yml"
# New flows count as background for their first seconds, and the debounce must outlast that for them to be the cause.
MODEL = '[model]\ninterval = "200ms"\nwindow = "3s"\ndebounce = "3s"\n'
GROUP = '[[group]]\nname = "first"\nprefix = ["10.0.0.1/32"]\n'


class RulesTest(Case):
    def test_each_rule_fires_and_stays_quiet(self):
        done = subprocess.run([self.tool("promtool"), "test", "rules", RULE_TESTS], text=True, capture_output=True)
        self.assertEqual(done.returncode, 0, done.stdout + done.stderr)
        alerts = set(re.findall(r"- alert: (\w+)", (ALERTS / "rules.yml").read_text()))
        tests = RULE_TESTS.read_text()
        self.assertEqual(set(re.findall(r"- alertname: (\w+)\n.*\n +exp_alerts:\n", tests)), alerts)
        self.assertEqual(set(re.findall(r"alertname: (\w+), .*exp_alerts: \[\]", tests)), alerts)

    def test_each_rule_has_its_entry_in_the_runbook(self):
        rules = re.findall(r"- alert: (\w+)\n.*?runbook: (\S+)", (ALERTS / "rules.yml").read_text(), re.DOTALL)
        entries = re.findall(r"^### (Bottleneck\w+)$", (ROOT / "docs" / "alerts.md").read_text(), re.MULTILINE)
        self.assertEqual(rules, [(entry, f"docs/alerts.md#{entry.lower()}") for entry in entries])


class MonitoringTest(Case):
    def test_a_rush_pages_about_its_root_and_fills_every_dashboard(self):
        agent = self.enterContext(Agent("r"))
        agent.add_port(1, "eth1", 1000)
        polled = f'[[device]]\nname = "r"\naddress = "192.0.2.3"\nsnmp.address = "127.0.0.1:{agent.port}"\n'
        # While the routes of a silent device are awaited, no shift is told.
        polled += 'snmp.community = "public"\nsnmp.routes = false\n'
        daemon = Daemon(self, MODEL + GROUP + DEVICES + polled)
        switches = Switches(daemon)
        monitoring = Monitoring(self, daemon)

        def levels():
            rows = monitoring.query("bottleneck_link_level > 0")
            return {row["metric"]["link"]: int(row["value"][1]) for row in rows}

        wait_for("the usual levels in Prometheus", lambda: levels() == USUAL_LEVELS)
        wait_for("the rules to have watched steady traffic",
                 lambda: monitoring.query("count_over_time(bottleneck:threshold:flapping_shifts[1m]) > 6")
                 and monitoring.query("count_over_time(bottleneck_reports_total[1m]) > 6")
                 and daemon.total("bottleneck_reports_total") > 50)
        self.assertEqual((monitoring.notified, monitoring.alerts()), ([], []))
        self.assertEqual(json.loads(daemon.get("/api/v1/events")), {"format_version": 1, "events": []})
        empty_before = self.empty_queries(monitoring)

        switches.rush = True
        root = wait_for("a page", lambda: [one for one in monitoring.notified if one["labels"]["root"] == "true"])[0]
        self.assertEqual({key: root["labels"][key] for key in ("alertname", "link", "from", "to", "cause")},
                         {"alertname": "BottleneckLevelShift", "link": "s2:eth2", "from": "2", "to": "1",
                          "cause": "flows_arrived"})
        self.assertEqual(root["annotations"]["summary"], "s2:eth2 shifted from level 2 to level 1")
        self.assertIn("the number of flows rose from 3 to 11", root["annotations"]["description"])
        wait_for("the root to silence its consequence",
                 lambda: any(alert["labels"]["link"] == "s1:eth2" and alert["status"]["inhibitedBy"]
                             for alert in monitoring.alerts()))
        self.assertTrue(monitoring.query('increase(bottleneck_link_level_shifts_total{link="s2:eth2"}[1m]) > 0'))
        self.assert_events_are_served(daemon)

        # One level has no arrows to draw, and two have no events yet: each query has data in one of the two states.
        self.assertEqual(empty_before & self.empty_queries(monitoring), set())
        self.assert_rules_name_real_metrics(daemon)

    def empty_queries(self, monitoring):
        values = {"$instance": monitoring.instance, "$link": "s2:eth2", "$group": ".+", "$__range": "1m",
                  "$__interval": "1s", "$__rate_interval": "10s"}
        empty = set()
        for path in DASHBOARDS:
            for title, expression, instant in queries_of(json.loads(path.read_text())):
                if not monitoring.query(re.sub(r"\$[a-z_]+", lambda name: values[name[0]], expression), instant):
                    empty.add((path.name, title, expression))
        return empty

    def assert_events_are_served(self, daemon):
        answer = json.loads(daemon.get("/api/v1/events"))
        document = json.loads(daemon.get("/api/v1/openapi.json"))
        self.assertEqual(openapi.faults(document, {"$ref": "#/components/schemas/Events"}, answer), [])
        events = answer["events"]
        self.assertEqual({(event["incident"], event["origin"]) for event in events}, {(1, "s2:eth2")}, events)
        self.assertEqual([event["link"] for event in events if event["root"]], ["s2:eth2"])
        for event in events:
            wait_for("the event in the log", lambda: event["text"] in daemon.log())
        self.assert_scrape_is_clean(daemon.get("/metrics"))

    def assert_rules_name_real_metrics(self, daemon):
        named = set(re.findall(r"\bbottleneck_\w+", (ALERTS / "rules.yml").read_text()))
        self.assertEqual(named - {series.split("{")[0] for series in daemon.metrics()}, set())
