"""A network of the test process's own, so that runs can overlap and nothing can leave."""

import fcntl
import os
import socket
import struct

SIOCSIFFLAGS = 0x8914
IFF_UP = 0x1


def isolate():
    """Move into a new network namespace that has only loopback, where that is allowed."""
    try:
        os.unshare(os.CLONE_NEWNET)
    except AttributeError, OSError:
        return
    with socket.socket() as sock:
        fcntl.ioctl(sock, SIOCSIFFLAGS, struct.pack("16sH22x", b"lo", IFF_UP))
