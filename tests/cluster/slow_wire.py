"""Usage: slow_wire.py SECONDS DEVICE DEVICE

Makes two network devices, and passes each packet from one to the other after this delay. It does
the work of tc's netem, which not every kernel has.
"""
import fcntl
import os
import select
import struct
import sys
import time
from collections import deque

TUNSETIFF, IFF_TUN, IFF_NO_PI = 0x400454CA, 0x1, 0x1000


def new_device(name):
    device = os.open("/dev/net/tun", os.O_RDWR)
    fcntl.ioctl(device, TUNSETIFF, struct.pack("16sH22x", name.encode(), IFF_TUN | IFF_NO_PI))
    return device


def relay(delay, one, other):
    on_the_way = deque()
    while True:
        wait = max(0, on_the_way[0][0] - time.monotonic()) if on_the_way else None
        for source in select.select([one, other], [], [], wait)[0]:
            target = other if source == one else one
            on_the_way.append((time.monotonic() + delay, target, os.read(source, 1 << 16)))
        while on_the_way and on_the_way[0][0] <= time.monotonic():
            _, target, packet = on_the_way.popleft()
            try:
                os.write(target, packet)
            except OSError:
                continue  # A device that is not up yet loses it, as a wire would.


if __name__ == "__main__":
    relay(float(sys.argv[1]), *map(new_device, sys.argv[2:]))
