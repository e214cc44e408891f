"""A broker of three servers."""

import json

from brokers import Broker
from harness import Case, free_port, wait_for
from sites import DEVICES, Receipts, Sites, await_steady, start_analyser, start_edge


class LeaderTest(Case):
    def test_it_keeps_working_when_the_leader_of_the_stream_is_killed(self):
        ports = [free_port() for _ in range(3)]
        routes = json.dumps([f"nats://127.0.0.1:{port}" for port in ports])
        brokers = [Broker(self, f'cluster {{ name: c, listen: "127.0.0.1:{port}", routes: {routes} }}')
                   for port in ports]
        analyser = start_analyser(self, brokers, "replicas = 3\n" + DEVICES)
        sites = Sites({name: [start_edge(self, name, brokers, "replicas = 3")] for name in Sites.agents})
        edges = [edge for [edge] in sites.targets.values()]
        receipts = Receipts()
        await_steady(analyser, 6)

        def leader_by(broker):
            return (broker.stream() or {}).get("cluster", {}).get("leader")

        name = wait_for("a leader", lambda: leader_by(brokers[0]))
        self.assertEqual(brokers[0].stream()["config"]["num_replicas"], 3)
        [leader] = [broker for broker in brokers if broker.name == name]
        for edge in edges:
            receipts.send(edge)
        leader.kill()
        for edge in edges:
            receipts.send(edge)
        receipts.assert_counted_once(analyser)
        await_steady(analyser, 2.5)
        survivor = next(broker for broker in brokers if broker is not leader)
        self.assertNotEqual(wait_for("a new leader", lambda: leader_by(survivor)), name)
        self.assertEqual(analyser.total("bottleneck_link_level_shifts_total"), 0)
