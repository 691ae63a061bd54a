"""A network link on loopback in front of a test's own server, which can be cut, stalled or slowed."""

import contextlib
import socket
import socketserver
import threading
import time
from urllib.parse import urlsplit


class Link(socketserver.ThreadingTCPServer):
    daemon_threads = True

    def __init__(self, url):
        super().__init__(("127.0.0.1", 0), _Connection)
        self.target = urlsplit(url).hostname, urlsplit(url).port
        self.url = f"http://127.0.0.1:{self.server_address[1]}"
        self.state = "up"
        """Or "cut", which drops every request, or "stalled", which takes it and never answers."""
        self.bytes_a_second = float("inf")

    def __enter__(self):
        threading.Thread(target=self.serve_forever, args=[0.01], daemon=True).start()
        return self

    def __exit__(self, *error):
        self.state = "cut"
        self.shutdown()
        self.server_close()


class _Connection(socketserver.BaseRequestHandler):
    def handle(self):
        with socket.create_connection(self.server.target) as far:
            threading.Thread(target=self._carry, args=[far, self.request], daemon=True).start()
            self._carry(self.request, far)

    def _carry(self, source, sink):
        with contextlib.suppress(OSError):
            while (data := source.recv(2**16)) and self.server.state == "up":
                time.sleep(len(data) / self.server.bytes_a_second)
                sink.sendall(data)
            while self.server.state == "stalled":
                time.sleep(0.01)
        with contextlib.suppress(OSError):
            sink.shutdown(socket.SHUT_RDWR)
