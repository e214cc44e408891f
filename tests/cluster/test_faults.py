"""kill -9 of the broker, an edge and the analyser, in mid-stream."""

import json

from brokers import Broker
from harness import Case, levels_of, wait_for
from sites import (LEVELS, RUSH_SHIFTS, Receipts, Sites, await_steady, edges_of, problems_of, stale_links,
                   start_analyser, start_edge)


def shifts_of(analyser):
    events = json.loads(analyser.get("/api/v1/events"))["events"]
    return sorted((one["link"], one["from"], one["to"]) for one in events if one["kind"] == "level_shift")


class FaultsTest(Case):
    def test_nothing_is_lost_counted_twice_or_taken_for_a_shift(self):
        self.brokers = [Broker(self)]
        self.receipts = Receipts()
        self.analyser = start_analyser(self, self.brokers)
        self.sites = Sites({name: [start_edge(self, name, self.brokers)] for name in Sites.agents})
        await_steady(self.analyser, 6)  # until then it would take any level silently
        for fault in self.lose_the_broker, self.lose_an_edge, self.lose_the_analyser:
            fault()
            self.receipts.assert_counted_once(self.analyser)
            self.assertEqual(shifts_of(self.analyser), [], fault.__name__)
        self.sites.rush = True
        wait_for("real shifts to be told", lambda: ("s2:eth2", 2, 1) in shifts_of(self.analyser))
        self.assertLessEqual({link for link, *_ in shifts_of(self.analyser)}, {link for link, *_ in RUSH_SHIFTS})

    def lose_the_broker(self):
        [edge] = self.sites.targets["s1"]
        self.receipts.send(edge)
        self.brokers[0].kill()
        self.receipts.send(edge)
        wait_for("all links to be stale", lambda: stale_links(self.analyser) == set(LEVELS))
        self.assertEqual(levels_of(self.analyser.report()), LEVELS)
        wait_for("a backlog", lambda: edges_of(edge)["s1"]["lag_seconds"] > 2.5)
        self.assertIn("cannot connect", problems_of(edge)["broker"])
        self.assertEqual(self.analyser.total("bottleneck_cluster_broker_up"), 0)
        self.brokers[0].start()
        await_steady(self.analyser, 2.5)

    def lose_an_edge(self):
        [edge] = self.sites.targets["s1"]
        self.receipts.send(edge)
        self.receipts.assert_counted_once(self.analyser)
        edge.process.kill()
        wait_for("its link to be stale", lambda: stale_links(self.analyser) == {"s1:eth2"})
        self.assertEqual(self.analyser.metrics()['bottleneck_cluster_edge_up{edge="s1"}'], 0)
        self.assertIn("s1", problems_of(self.analyser)["edge_late"])
        self.assertEqual(levels_of(self.analyser.report()), LEVELS)
        self.sites.targets["s1"] = [start_edge(self, "s1", self.brokers)]
        self.receipts.send(self.sites.targets["s1"][0])
        await_steady(self.analyser, 2.5)

    def lose_the_analyser(self):
        self.analyser.process.kill()
        self.receipts.send(self.sites.targets["s2"][0])
        self.analyser = start_analyser(self, self.brokers)
        self.assertEqual(levels_of(self.analyser.report()), LEVELS)  # at once, with no window to fill
        await_steady(self.analyser, 2.5)
