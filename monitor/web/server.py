"""Listens in a thread of its own, and bounds what any client can hold of the monitor."""

import asyncio
import logging
import socket
import ssl
from collections import deque
from contextlib import suppress
from dataclasses import replace
from threading import Thread
from typing import Self

from aiohttp import web

from leadwatch.monitor.ward.ward import Ward
from leadwatch.monitor.web.access import Access
from leadwatch.monitor.web.address import Endpoint
from leadwatch.monitor.web.frames import Frames
from leadwatch.monitor.web.routes import Routes

MOST_CONNECTIONS = 96  # that are not viewers; one more drops the oldest
REQUEST_S = 10.0  # to ask and to be answered in
_ACCEPT_EVERY_S = 0.004  # a flood of connections must leave the processor to the analysis
_RETRY_S = 0.1
_READ_BYTES = 4096
_STOP_WAIT_S = 5.0


class Server:
    """The view for browsers, from when it is made until it is closed."""

    def __init__(self, ward: Ward, endpoint: Endpoint, tls: ssl.SSLContext | None = None) -> None:
        """Raises LeadwatchError if it cannot listen there."""
        self._listener = endpoint.listen()
        self._listener.setblocking(False)
        self._tls = tls
        self.endpoint = replace(endpoint, port=self._listener.getsockname()[1])
        access = Access(self.endpoint.port, tls is not None)
        self.address = self.endpoint.address(access.token, tls is not None)
        self.warning = self.endpoint.warning(tls is not None)
        self._routes = Routes(access, Frames(ward))
        self._loop = asyncio.SelectorEventLoop()
        # What asyncio would print is of clients that misbehave, and may quote them.
        self._loop.set_exception_handler(lambda _, __: None)
        self._stop = asyncio.Event()
        self._thread = Thread(target=self._run, name="view for browsers", daemon=True)
        self._thread.start()

    @property
    def viewer_count(self) -> int:
        return len(self._routes.viewers)

    def close(self) -> None:
        if self._thread.is_alive():
            self._loop.call_soon_threadsafe(self._stop.set)
            self._thread.join(_STOP_WAIT_S)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _run(self) -> None:
        # As it ends, the runner cancels every task, and each drops its connection.
        with self._listener, asyncio.Runner(loop_factory=lambda: self._loop) as runner:
            runner.run(self._serve())

    async def _serve(self) -> None:
        accepting = asyncio.create_task(self._accept())
        await self._stop.wait()
        accepting.cancel()

    async def _accept(self) -> None:
        unheard = logging.Logger("unheard")  # aiohttp logs a malformed request with its token
        unheard.disabled = True
        protocol = web.Server(
            self._routes.answer,
            logger=unheard,
            access_log=None,
            auto_decompress=False,
            lingering_time=0,
            read_bufsize=_READ_BYTES,
            max_headers=64,
        )
        attended: deque[asyncio.Task[None]] = deque()
        while True:
            try:
                connection, _ = await self._loop.sock_accept(self._listener)
            except OSError:  # the client has gone already, or there is no descriptor to spare
                await asyncio.sleep(_RETRY_S)
                continue
            attended.append(asyncio.create_task(self._attend(connection, protocol)))
            if len(attended) > MOST_CONNECTIONS:
                attended.popleft().cancel()
            await asyncio.sleep(_ACCEPT_EVERY_S)

    async def _attend(self, connection: socket.socket, protocol: web.Server) -> None:
        """Hand a connection to aiohttp, and in time drop it, unless it has become a viewer."""
        transport = None
        try:
            with suppress(OSError):  # also a handshake that fails, or takes too long
                transport, _ = await self._loop.connect_accepted_socket(
                    protocol,
                    connection,
                    ssl=self._tls,
                    ssl_handshake_timeout=REQUEST_S if self._tls else None,
                )
                await asyncio.sleep(REQUEST_S)
        finally:
            if transport is not None and transport not in self._routes.viewers:
                transport.abort()
