"""Refuses, before it happens, any use of a socket or a name other than 127.0.0.1.

Python imports this at start-up from PYTHONPATH, so it guards the workers that a test starts.
Each use is noted in the file that ALLNN_TEST_SOCKETS names, since Dask swallows some errors.
"""

import os
import sys

ADDRESS_AT = {"socket.connect": 1, "socket.bind": 1, "socket.sendto": 1, "socket.sendmsg": 1}
ADDRESS_AT |= dict.fromkeys(
    ("socket.getaddrinfo", "socket.gethostbyname", "socket.gethostbyaddr"), 0
)


def guard(event, arguments):
    if event not in ADDRESS_AT or "ALLNN_TEST_SOCKETS" not in os.environ:
        return
    address = arguments[ADDRESS_AT[event]]
    if ADDRESS_AT[event] == 1 and not isinstance(address, tuple):
        return  # A socket that is already connected, or one in the file system.
    host = address[0] if isinstance(address, tuple) else address
    with open(os.environ["ALLNN_TEST_SOCKETS"], "a") as log:
        log.write(f"{os.getpid()} {event} {host!r}\n")
    if host != "127.0.0.1":
        raise RuntimeError(f"{event} with {host!r} was refused")


sys.addaudithook(guard)
