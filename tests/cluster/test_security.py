"""TLS, credentials and permissions, with the broker's configuration that is shipped."""

from brokers import Broker
from certificates import make_certificate, tls_keys
from harness import ON_LOOPBACK, ROOT, Case, run, wait_for
from sites import cluster_table, edges_of, problems_of, start_analyser, start_edge

PASSWORDS = {name: f"secret-of-{name}" for name in ("analyser", "paris", "tokyo")}


class SecurityTest(Case):
    def start_broker(self, names="IP:127.0.0.1", wants_certificates=False):
        self.authority = make_certificate(self, "authority")
        make_certificate(self, "broker", names, self.authority)
        config = "".join(f'{name.upper()}_PASSWORD: "{password}"\n' for name, password in PASSWORDS.items())
        config += (ROOT / "config" / "nats-server.conf").read_text().replace("/etc/nats", str(self.folder))
        config = config.replace("jetstream { store_dir: /var/lib/nats }", "").replace("listen: 0.0.0.0:4222", "")
        if wants_certificates:
            config = config.replace("tls {", f'tls {{\n  verify: true\n  ca_file: "{self.authority}"')
        self.brokers = [Broker(self, config)]
        self.brokers[0].url = self.brokers[0].url.replace("nats:", "tls:")

    def login(self, user, password=None):
        secret = self.write(f"{user}.password", password or PASSWORDS[user])
        return f'ca_file = "{self.authority}"\nuser = "{user}"\npassword_file = "{secret}"\n'

    def refusal(self, keys, role="edge"):
        config = self.write("refused.toml", ON_LOOPBACK + cluster_table(role, self.brokers, f'name = "paris"\n{keys}'))
        done = run("run", "--config", config)
        self.assertEqual(done.returncode, 1, done.stderr)
        self.assertNotIn(b"secret-", done.stderr)
        return done.stderr.decode()

    def test_an_edge_publishes_under_its_own_name_and_no_other(self):
        self.start_broker()
        analyser = start_analyser(self, self.brokers, 'edges = ["tokyo"]\n' + self.login("analyser"))
        start_edge(self, "paris", self.brokers, self.login("paris"))
        impostor = start_edge(self, "tokyo", self.brokers, self.login("paris"))
        wait_for("the refusal", lambda: "does not permit" in problems_of(impostor).get("broker", ""))
        wait_for("paris", lambda: edges_of(analyser).get("paris", {}).get("up"))
        tokyo = edges_of(analyser)["tokyo"]
        self.assertEqual((tokyo["up"], tokyo["message_bytes"]), (False, 0))
        self.assertNotIn("secret-", impostor.log() + analyser.log() + impostor.get("/api/v1/status"))

    def test_wrong_credentials_get_a_clear_error(self):
        self.start_broker()
        for role in "edge", "analyser":
            self.assertIn("refuses the credentials", self.refusal(self.login("paris", "secret-guess"), role))
        self.assertIn("refuses the credentials", self.refusal(f'ca_file = "{self.authority}"'))

    def test_a_broker_that_is_not_trusted_is_refused(self):
        self.start_broker()
        self.authority = make_certificate(self, "stranger")
        self.assertIn("TLS with the broker", self.refusal(self.login("paris")))

    def test_a_certificate_for_another_name_is_refused(self):
        self.start_broker("DNS:elsewhere.invalid")
        self.assertIn("TLS with the broker", self.refusal(self.login("paris")))

    def test_a_broker_without_tls_is_refused(self):
        self.brokers = [Broker(self)]
        self.brokers[0].url = self.brokers[0].url.replace("nats:", "tls:")
        self.assertIn("offers no TLS", self.refusal(""))

    def test_a_client_shows_its_certificate(self):
        self.start_broker(wants_certificates=True)
        keys = tls_keys(make_certificate(self, "client", issuer=self.authority))
        analyser = start_analyser(self, self.brokers, self.login("analyser") + keys)
        self.assertTrue(analyser.status()["cluster"]["broker_up"])

    def test_a_token_is_accepted(self):
        self.brokers = [Broker(self, 'authorization { token: "secret-token" }')]
        self.assertIn("refuses the credentials", self.refusal('token = "secret-guess"'))
        edge = start_edge(self, "paris", self.brokers, 'token = "secret-token"')
        wait_for("a summary to be stored", lambda: edges_of(edge)["paris"]["summaries"])
