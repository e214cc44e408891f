"""Propagation delay without netem: hands each packet of a tun device back to it, later.

usage: delay_line.py DEVICE MILLISECONDS
"""

import fcntl
import os
import select
import struct
import sys
import time
from collections import deque
from contextlib import suppress

TUNSETIFF, IFF_TUN, IFF_NO_PI = 0x400454CA, 0x0001, 0x1000
BATCH_SECONDS = 0.002  # keeps the processor load low


def main(device: str, milliseconds: str) -> None:
    tun = os.open("/dev/net/tun", os.O_RDWR | os.O_NONBLOCK)
    fcntl.ioctl(tun, TUNSETIFF, struct.pack("16sH22x", device.encode(), IFF_TUN | IFF_NO_PI))
    delay = float(milliseconds) / 1000 - BATCH_SECONDS  # a packet waits half a batch at each end
    held: deque[tuple[float, bytes]] = deque()
    while True:
        if held:
            time.sleep(BATCH_SECONDS)
        else:
            select.select([tun], [], [])
        now = time.monotonic()
        with suppress(BlockingIOError):
            for _ in range(1000):
                held.append((now + delay, os.read(tun, 2048)))
        while held and held[0][0] <= now:
            os.write(tun, held.popleft()[1])


if __name__ == "__main__":
    main(*sys.argv[1:])
