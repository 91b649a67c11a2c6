"""A ward of devices that a test feeds, served on loopback."""

import http.client
import json
import socket
import time
from threading import Thread
from urllib.parse import urlsplit

from leadwatch.drivers.recording.identity import Identity
from leadwatch.monitor.settings import load_settings
from leadwatch.monitor.ward.ward import Ward
from leadwatch.monitor.web.address import LOOPBACK, Endpoint
from leadwatch.monitor.web.serving import serve
from tests.monitor.live import rig

SECRET = "<img src=x onerror=alert(1)> Zoë"


class Heart(rig.Device):
    """Sends 16 s at once, so that there are readings, and then keeps the clock's pace."""

    def __init__(self):
        super().__init__()
        self.is_beating = True

    def run(self, sink, stop):
        Thread(target=self._beat, args=(stop,), daemon=True).start()
        super().run(sink, stop)

    def stop_beating(self):
        self.is_beating = False

    def _beat(self, stop):
        beating, flat, step = rig.ecg(16), rig.ecg(16, []), rig.FS_HZ // 5
        self.send(beating)
        at, has_stopped = 0, False
        while not stop.wait(0.2):
            if not (self.is_beating or has_stopped):
                has_stopped = True
                self.send(flat[: 6 * rig.FS_HZ])
            self.send((flat if has_stopped else beating)[at : at + step])
            at = (at + step) % len(beating)


class Served:
    def __init__(self, identities=(("Ada", "1"), (SECRET, "2")), port=0, **tls):
        self.ward, self.hearts = Ward(load_settings()), []
        for name, bed in identities:
            self.admit(name, bed)
        self.server = serve(self.ward, Endpoint(LOOPBACK, port), **tls)
        self.port, self.address = self.server.endpoint.port, self.server.address
        self.token = urlsplit(self.address).query.removeprefix("token=")
        for session in self.ward.sessions:
            rig.until(session, lambda now: now.readings.rate_bpm and now.readings.quality)

    def admit(self, name, bed):
        self.hearts.append(heart := Heart())
        session = rig.session_of(heart)
        session.set_identity(Identity(name, bed))
        self.ward.add(session)

    def ask(self, path, method="GET", **headers):
        connection = http.client.HTTPConnection(LOOPBACK, self.port, timeout=30)
        try:
            named = {name.replace("_", "-"): value for name, value in headers.items()}
            connection.request(method, path.replace("TOKEN", self.token), headers=named)
            answer = connection.getresponse()
            return answer.status, answer.read().decode(), answer.headers
        finally:
            connection.close()

    def patients(self):
        return json.loads(self.ask("/api/patients?token=TOKEN")[1])

    def connect(self):
        return socket.create_connection((LOOPBACK, self.port), timeout=30)


class Viewer:
    """A WebSocket by hand, which can misbehave as no library would."""

    def __init__(self, served, token=None, origin=None):
        self.socket = served.connect()
        self.file = self.socket.makefile("rb")
        lines = [
            f"GET /api/live?token={served.token if token is None else token} HTTP/1.1",
            f"Host: {LOOPBACK}:{served.port}",
            *("Connection: Upgrade", "Upgrade: websocket", "Sec-WebSocket-Version: 13"),
            "Sec-WebSocket-Key: AAAAAAAAAAAAAAAAAAAAAA==",
            *([f"Origin: {origin}"] if origin else []),
        ]
        self.socket.sendall("\r\n".join([*lines, "", ""]).encode())
        self.status = int(self.file.readline().split()[1])
        while self.file.readline().strip():
            pass

    def ask(self, text="ward", times=1):
        self.socket.sendall(times * (bytes([0x81, 0x80 | len(text), 0, 0, 0, 0]) + text.encode()))

    def frame(self, text="ward"):
        self.ask(text)
        size = self.file.read(2)[1]
        size = size if size < 126 else int.from_bytes(self.file.read(2 if size == 126 else 8))
        return json.loads(self.file.read(size))

    def close(self):
        self.file.close()
        self.socket.close()


def is_dropped(connection):
    """Waits for that, for as long as the socket's timeout."""
    try:
        while connection.recv(2**16):
            pass
    except ConnectionError:
        pass
    return True


def wait_until(holds, timeout_s=30):
    give_up_at = time.monotonic() + timeout_s
    while not (found := holds()):
        assert time.monotonic() < give_up_at, "it never came to hold"
        time.sleep(0.02)
    return found
