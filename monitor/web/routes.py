"""Answers requests. Nothing here can change anything about a patient."""

import asyncio
from importlib import resources

from aiohttp import WSMsgType, web

from leadwatch.monitor.live.faults import explain
from leadwatch.monitor.web.access import HEADERS, Access
from leadwatch.monitor.web.frames import Frames, Viewer, until_next_tick_s

MOST_VIEWERS = 16
STALLED_S = 15.0  # a page that has not asked for a frame in this time gives up its place
_MOST_MESSAGE_BYTES = 128
_TYPES = {"html": "text/html", "css": "text/css", "js": "text/javascript", "svg": "image/svg+xml"}


class Routes:
    def __init__(self, access: Access, frames: Frames) -> None:
        self.viewers: set[asyncio.BaseTransport] = set()
        self._access, self._frames = access, frames
        files = (resources.files(__package__) / "static").iterdir()
        self._files = {f"/{file.name}": file.read_bytes() for file in files if file.is_file()}

    async def answer(self, request: web.BaseRequest) -> web.StreamResponse:
        response: web.StreamResponse | None = self._access.refusal(request)
        if response is None:
            try:
                response = await self._route(request)
            except Exception as error:
                explain(error, "The view for browsers")
                response = web.Response(status=500, text="That failed. The monitor's log says why.")
            if "token" in request.query and not response.prepared:
                self._access.remember(response)
        if not response.prepared:
            response.headers.update(HEADERS)
            response.force_close()  # so that no client can queue up requests
        return response

    async def _route(self, request: web.BaseRequest) -> web.StreamResponse:
        path = "/index.html" if request.path == "/" else request.path
        if request.method not in ("GET", "HEAD"):
            allowed = {"Allow": "GET, HEAD"}
            return web.Response(status=405, headers=allowed, text="This view is read-only.\n")
        if path == "/api/patients":
            return web.Response(text=self._frames.patients(), content_type="application/json")
        if path == "/api/live":
            return await self._live(request)
        if path in self._files:
            kind = _TYPES.get(path.rpartition(".")[2], "text/plain")
            return web.Response(body=self._files[path], content_type=kind, charset="utf-8")
        return web.Response(status=404, text="There is no such page.\n")

    async def _live(self, request: web.BaseRequest) -> web.StreamResponse:
        if len(self.viewers) >= MOST_VIEWERS:
            text = f"{MOST_VIEWERS} viewers are looking, which is the limit. Close one of them."
            return web.Response(status=503, text=text)
        socket = web.WebSocketResponse(
            autoping=False, compress=False, max_msg_size=_MOST_MESSAGE_BYTES
        )
        if (transport := request.transport) is None or not socket.can_prepare(request):
            return web.Response(status=426, text="This is a WebSocket.\n")
        self.viewers.add(transport)
        try:
            await socket.prepare(request)
            await self._follow(socket)
        except* (OSError, TimeoutError):
            pass  # the viewer has gone, or has stalled
        finally:
            self.viewers.discard(transport)
            transport.abort()
        return socket

    async def _follow(self, socket: web.WebSocketResponse) -> None:
        """A page asks for each frame, by naming the patient that it shows, or "ward".

        So no frames pile up for a slow one, and it knows that none is older than its question.
        """
        viewer, is_asked = Viewer(), asyncio.Event()

        async def send_frames() -> None:
            while True:
                async with asyncio.timeout(STALLED_S):
                    await is_asked.wait()
                    await asyncio.sleep(until_next_tick_s())
                    is_asked.clear()
                    await socket.send_str(self._frames.frame_for(viewer))

        async with asyncio.TaskGroup() as tasks:
            sending = tasks.create_task(send_frames())
            async for message in socket:
                if message.type is not WSMsgType.TEXT or is_asked.is_set():
                    break  # our page does neither
                viewer.opened = message.data
                is_asked.set()
            sending.cancel()
