"""Fails a connection to any address but this machine's own. conftest.py loads it, and has subprocesses load it."""

import ipaddress
import socket
import sys


def _is_own(host):
    try:
        return ipaddress.ip_address(host.decode() if isinstance(host, bytes) else host).is_loopback
    except ValueError:
        return host in ("localhost", b"localhost")


def refuse_others(event, arguments):
    host = None
    # A datagram socket sends nothing by connecting; Dask does that to learn its own address.
    if (
        event == "socket.connect"
        and isinstance(arguments[1], tuple)
        and arguments[0].type == socket.SOCK_STREAM
    ):
        host = arguments[1][0]
    elif event == "socket.getaddrinfo" and arguments[0] not in ("", "0.0.0.0", socket.gethostname()):
        host = arguments[0]
    if host and not _is_own(host):
        raise SystemExit(f"A test tried to reach {host}.")  # which no client's retry will catch


sys.addaudithook(refuse_others)
