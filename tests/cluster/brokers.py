"""A real nats-server on loopback, and just enough of a client to look into its stream."""

import base64
import json
import socket
from typing import Any

from harness import Case, free_port, wait_for


class Broker:
    def __init__(self, case: Case, config: str = "") -> None:
        self.case = case
        self.port = free_port()
        self.url = f"nats://127.0.0.1:{self.port}"
        self.name = f"broker-{self.port}"
        self.config = case.write(f"{self.name}.conf", config)
        self.start()

    def start(self) -> None:
        log = self.case.write(f"{self.name}.log", "")
        self.process = self.case.start(self.case.tool("nats-server"), "-c", self.config, "-js", "-n", self.name, "-a",
                                       "127.0.0.1", "-p", self.port, "-sd", self.case.folder / self.name, log=log)
        wait_for("the broker", lambda: "Server is ready" in log.read_text() or self.process.poll() is not None)
        self.case.assertIsNone(self.process.poll(), log.read_text())

    def kill(self) -> None:
        self.process.kill()
        self.process.wait()

    def request(self, subject: str, payload: bytes = b"") -> Any:
        """None if no answer comes."""
        with socket.create_connection(("127.0.0.1", self.port), timeout=3) as peer, peer.makefile("rb") as lines:
            peer.sendall(b'CONNECT {"verbose":false}\r\nSUB answer.%d 1\r\nPUB %s answer.%d %d\r\n%s\r\n' % (
                id(peer), subject.encode(), id(peer), len(payload), payload))
            try:
                return next(json.loads(lines.readline()) for line in lines if line.startswith(b"MSG "))
            except TimeoutError:
                return None

    def stream(self) -> Any:
        return self.request("$JS.API.STREAM.INFO.bottleneckd")

    def message(self, sequence: int) -> bytes:
        answer = self.request("$JS.API.STREAM.MSG.GET.bottleneckd", json.dumps({"seq": sequence}).encode())
        return base64.b64decode(answer["message"]["data"])
