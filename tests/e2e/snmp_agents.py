"""SNMP agents on loopback: Net-SNMP's own, and a small one for version 2c whose values a test can change."""

from __future__ import annotations

import bisect
import os
import shutil
import socket
import subprocess
import tempfile
import threading
import time
import unittest
from contextlib import contextmanager
from pathlib import Path
from typing import Callable, Iterator

Oid = tuple[int, ...]
INTEGER, TEXT, OID, SEQUENCE, GAUGE, TICKS, COUNTER64 = 0x02, 0x04, 0x06, 0x30, 0x42, 0x43, 0x46
END_OF_VIEW, RESPONSE, GET_BULK = 0x82, 0xA2, 0xA5
IF, IF_X, LLDP = "1.3.6.1.2.1.2.2.1", "1.3.6.1.2.1.31.1.1.1", "1.0.8802.1.1.2.1"


def element(tag: int, body: bytes) -> bytes:
    return bytes([tag, 0x82]) + len(body).to_bytes(2) + body


def number(value: int, tag: int = INTEGER) -> bytes:
    return element(tag, value.to_bytes(value.bit_length() // 8 + 1))


def text(value: str | bytes) -> bytes:
    return element(TEXT, value.encode() if isinstance(value, str) else value)


def elements(data: bytes) -> Iterator[tuple[int, bytes]]:
    while data:
        start = 2 + (data[1] & 0x7F if data[1] & 0x80 else 0)
        size = int.from_bytes(data[2:start]) if start > 2 else data[1]
        yield data[0], data[start:start + size]
        data = data[start + size:]


def encode_oid(name: Oid) -> bytes:
    body = bytearray()
    for arc in (40 * name[0] + name[1], *name[2:]):
        body += bytes(arc >> shift & 0x7F | 0x80 for shift in (28, 21, 14, 7) if arc >> shift) + bytes([arc & 0x7F])
    return element(OID, bytes(body))


def decode_oid(body: bytes) -> Oid:
    arcs = [0]
    for byte in body:
        arcs[-1] = arcs[-1] << 7 | byte & 0x7F
        arcs += [] if byte & 0x80 else [0]
    return (*divmod(arcs[0], 40), *arcs[1:-1])


class Agent:
    """Answers GETNEXT and GETBULK on a thread, from entering it as a context until leaving it."""

    def __init__(self, name: str, address: str = "127.0.0.1", port: int = 0) -> None:
        self.name = name
        self.most_repetitions = 1000  # above it the answer is tooBig
        self.distort: Callable[[bytes], bytes | None] = lambda reply: reply
        self.communities: set[bytes] = set()  # that were sent to it
        self.lock = threading.RLock()
        self._values: dict[Oid, Callable[[], bytes]] = {}
        self._socket = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
        self._socket.bind((address, port))
        self._socket.settimeout(0.05)
        self.port: int = self._socket.getsockname()[1]
        self._stopping = threading.Event()
        self._thread = threading.Thread(target=self._serve)
        self.restart(uptime=86400)

    def __enter__(self) -> Agent:
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._stopping.set()
        self._thread.join()
        self._socket.close()

    def set(self, name: str, value: bytes | Callable[[], bytes]) -> None:
        with self.lock:
            self._values[tuple(map(int, name.split(".")))] = lambda: value() if callable(value) else value

    def restart(self, uptime: float = 0) -> None:
        """Forgets every table."""
        boot = time.monotonic() - uptime
        with self.lock:
            self._values.clear()
            self.set("1.3.6.1.2.1.1.3.0", lambda: number(int(100 * (time.monotonic() - boot)), TICKS))
            self.set("1.3.6.1.2.1.1.5.0", text(self.name))
            self.set(f"{LLDP}.3.2.0", text(f"chassis of {self.name}"))

    def add_port(self, index: int, name: str | bytes, megabits: int, kind: int = 6) -> None:
        with self.lock:
            self.set(f"{IF}.3.{index}", number(kind))
            self.set(f"{IF}.8.{index}", number(1))
            self.set(f"{IF_X}.1.{index}", text(name))
            self.set(f"{IF_X}.15.{index}", number(megabits, GAUGE))

    def count_octets(self, index: int, sent: Callable[[], float], received: Callable[[], float]) -> None:
        with self.lock:
            self.set(f"{IF_X}.6.{index}", lambda: number(int(received()), COUNTER64))
            self.set(f"{IF_X}.10.{index}", lambda: number(int(sent()), COUNTER64))

    def add_neighbour(self, index: int, name: str, port: str) -> None:
        with self.lock:
            for column, value in (5, f"chassis of {name}"), (7, port), (9, name):
                self.set(f"{LLDP}.4.1.1.{column}.0.{index}.1", text(value))

    def add_address(self, index: int, address: str) -> None:
        self.set(f"1.3.6.1.2.1.4.20.1.2.{address}", number(index))

    def add_route(self, network: str, length: int, index: int, next_hop: str = "0.0.0.0") -> None:
        self.set(f"1.3.6.1.2.1.4.24.7.1.7.1.4.{network}.{length}.2.0.0.1.4.{next_hop}", number(index))

    def _serve(self) -> None:
        while not self._stopping.is_set():
            try:
                request, sender = self._socket.recvfrom(65536)
            except TimeoutError:
                continue
            with self.lock:
                reply = self.distort(self._answer(request))
            if reply is not None:
                self._socket.sendto(reply, sender)

    def _answer(self, request: bytes) -> bytes:
        _, (_, community), (kind, pdu) = elements(next(elements(request))[1])
        request_id, _, most, bindings = (body for _, body in elements(pdu))
        self.communities.add(community)
        repetitions = int.from_bytes(most) if kind == GET_BULK else 1
        too_big = repetitions > self.most_repetitions
        cursors = [decode_oid(next(elements(binding))[1]) for _, binding in elements(bindings)]
        names = sorted(self._values)
        found = b""
        for _ in range(0 if too_big else repetitions):
            for place, cursor in enumerate(cursors):
                after = bisect.bisect(names, cursor)
                cursors[place] = names[after] if after < len(names) else cursor
                value = self._values[names[after]]() if after < len(names) else element(END_OF_VIEW, b"")
                found += element(SEQUENCE, encode_oid(cursors[place]) + value)
        response = element(INTEGER, request_id) + number(too_big) + number(0) + element(SEQUENCE, found)
        return element(SEQUENCE, number(1) + text(community) + element(RESPONSE, response))


@contextmanager
def snmpd(configuration: str, host: str = "127.0.0.1") -> Iterator[str]:
    """Runs Net-SNMP's agent, and yields its address and port."""
    program = shutil.which("snmpd", path=os.environ["PATH"] + ":/usr/sbin")
    if program is None:
        raise unittest.SkipTest("snmpd is not installed")
    v6 = ":" in host
    try:
        with socket.socket(socket.AF_INET6 if v6 else socket.AF_INET, socket.SOCK_DGRAM) as probe:
            probe.bind((host, 0))
            address = f"{f'[{host}]' if v6 else host}:{probe.getsockname()[1]}"
    except OSError as error:
        raise unittest.SkipTest(f"this machine cannot use {host}: {error}") from error
    with tempfile.TemporaryDirectory() as folder:
        settings, log = Path(folder, "agent.conf"), Path(folder, "log")
        settings.write_text(configuration + "\n")
        log.touch()
        endpoint = f"udp{'6' * v6}:{address}"
        command = [program, "-f", "-r", "-C", "-c", str(settings), "-I", "-smux", "-Lf", str(log), endpoint]
        with subprocess.Popen(command, env={"MIBS": "", "SNMP_PERSISTENT_DIR": folder}) as server:
            try:
                deadline = time.monotonic() + 60
                while "NET-SNMP version" not in log.read_text():
                    if server.poll() is not None or time.monotonic() > deadline:
                        raise RuntimeError(f"snmpd did not start: {log.read_text()}")
                    time.sleep(0.02)
                yield address
            finally:
                server.kill()
