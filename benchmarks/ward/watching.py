"""Viewers of a ward, in a process of their own.

It reads the address, and at the end of its input prints when each viewer first had each alarm.
"""

import asyncio
import json
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager

import aiohttp
from playwright.async_api import async_playwright

from leadwatch.monitor.web.server import Server
from tests.monitor.web.chromium import launch

# An alarm counts as seen with the first picture after the page has handled its frame.
_NOTE_ALARMS = """
window.seen = {};
window.WebSocket = class extends WebSocket {
    constructor(address) {
        super(address);
        this.addEventListener("message", ({data}) => requestAnimationFrame(() => {
            for (const patient of JSON.parse(data).patients)
                for (const alarm of patient.shown_alarms)
                    seen[`${patient.id} ${alarm.kind} ${alarm.raised_at}`] ??= Date.now() / 1000;
        }));
    }
};
"""


@contextmanager
def attached(
    server: Server, browsers: int = 1, others: int = 0
) -> Iterator[list[dict[str, float]]]:
    """Meanwhile they watch. Afterwards the list holds what each of them saw."""
    command, seen = [sys.executable, "-m", __name__, str(browsers), str(others)], []
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen(command, text=True, **pipes) as watching:
        print(server.address, file=watching.stdin, flush=True)
        while server.viewer_count < browsers + others:
            if watching.poll() is not None:
                raise SystemExit("The viewers could not be started.")
            time.sleep(0.1)
        yield seen
        seen += json.loads(watching.communicate("")[0])


async def follow(address: str, seen: dict[str, float]) -> None:
    async with (
        aiohttp.ClientSession() as session,
        session.ws_connect(address.replace("/?", "/api/live?")) as socket,
    ):
        while True:
            await socket.send_str("ward")
            for patient in (await socket.receive_json())["patients"]:
                for alarm in patient["shown_alarms"]:
                    key = f"{patient['id']} {alarm['kind']} {alarm['raised_at']}"
                    seen.setdefault(key, time.time())


async def main(browser_count: int, other_count: int) -> None:
    address, pages = input(), []
    async with async_playwright() as playwright:
        browser = await launch(playwright)
        for _ in range(browser_count):
            pages.append(page := await browser.new_page(viewport={"width": 1920, "height": 1080}))
            await page.add_init_script(_NOTE_ALARMS)
            await page.goto(address)
        viewers: list[dict[str, float]] = [{} for _ in range(other_count)]
        following = [asyncio.create_task(follow(address, seen)) for seen in viewers]
        await asyncio.to_thread(sys.stdin.read)
        viewers += [await page.evaluate("seen") for page in pages]
        for task in following:
            task.cancel()
    print(json.dumps(viewers))


if __name__ == "__main__":
    asyncio.run(main(*map(int, sys.argv[1:])))
