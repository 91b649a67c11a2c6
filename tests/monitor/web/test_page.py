"""The page, in a real Chromium."""

import base64
import io
import re
import time
from http.server import BaseHTTPRequestHandler, HTTPServer
from threading import Event, Thread

import matplotlib.image
import pytest
from playwright.sync_api import expect, sync_playwright

from leadwatch.monitor.web.address import LOOPBACK
from leadwatch.monitor.web.frames import Frames
from tests.monitor.web.chromium import ABSENT, chromium_path, launch
from tests.monitor.web.rig import SECRET

pytestmark = pytest.mark.skipif(not chromium_path(), reason=ABSENT)
expect.set_options(timeout=60_000)

INK = """canvas => canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height)
    .data.filter((value, at) => at % 4 === 3 && value > 0).length"""
COUNT_TONES = """window.loops = 0;
    const start = AudioBufferSourceNode.prototype.start;
    AudioBufferSourceNode.prototype.start = function () {
        window.loops += this.loop;
        start.call(this);
    }"""


@pytest.fixture(scope="module")
def browser():
    with sync_playwright() as playwright:
        yield launch(playwright)


@pytest.fixture
def page(browser):
    """Any error in a script, and any request to another server, fails the test."""
    context = browser.new_context(viewport={"width": 1280, "height": 720})
    context.set_default_timeout(60_000)
    page, faults = context.new_page(), []
    page.on("pageerror", faults.append)
    page.on("dialog", faults.append)
    page.on("request", lambda asked: f"//{LOOPBACK}:" in asked.url or faults.append(asked.url))
    yield page
    context.close()
    assert not faults


def wait_for_ink(page, canvas):
    for _ in range(300):
        if canvas.evaluate(INK) > 300:
            return
        page.wait_for_timeout(100)
    pytest.fail("nothing was drawn")


def test_the_ward_has_a_sweeping_tile_for_each_patient_and_names_stay_text(page, served):
    page.goto(served.address)
    expect(page.locator(".tile .label")).to_have_text(["Bed 1 · Ada", f"Bed 2 · {SECRET}"])
    expect(page.locator(".tile .rate")).to_have_text(["75", "75"])
    expect(page.locator(".tile .quality").first).to_contain_text("good")
    expect(page.locator("#clock")).to_have_text(re.compile(r"\d\d:\d\d:\d\d"))
    canvas = page.locator(".tile canvas").first
    wait_for_ink(page, canvas)
    before = canvas.evaluate("canvas => canvas.toDataURL()")
    while canvas.evaluate("canvas => canvas.toDataURL()") == before:
        assert served.server.viewer_count
    assert page.locator("img").count() == 0 and served.token not in page.url
    served.admit("Grace", "3")
    served.ward.remove(served.ward.sessions[0])
    expect(page.locator(".tile .label")).to_have_text([f"Bed 2 · {SECRET}", "Bed 3 · Grace"])


def test_a_patient_opens_with_every_lead_and_fits_a_phone(page, served):
    page.set_viewport_size({"width": 390, "height": 844})
    page.goto(served.address)
    page.locator(".tile").nth(1).click()
    expect(page.locator(".lead .name")).to_contain_text(["I", "II", "V2"])
    expect(page.locator("#patient .rhythm")).to_contain_text("hythm")
    wait_for_ink(page, page.locator(".lead canvas").last)
    assert page.evaluate("document.documentElement.scrollWidth") == 390
    page.reload()  # by the cookie alone
    page.get_by_text("‹ Ward").click()
    expect(page.locator(".tile").first).to_be_visible()


def test_an_alarm_shows_on_every_view_and_sounds_once_that_is_allowed(page, served):
    page.add_init_script(COUNT_TONES)
    page.goto(served.address)
    served.hearts[1].stop_beating()
    alarm = page.locator(".tile").nth(1).locator(".alarm").first
    expect(alarm).to_have_text("Asystole")
    expect(alarm).to_have_css("background-color", "rgb(224, 30, 43)")
    assert page.evaluate("window.loops") == 0
    page.get_by_text("Sound is off").click()
    expect(page.locator("#sound")).to_have_text("Sound is on")
    assert page.evaluate("window.loops") >= 1
    page.get_by_text("Quiet here").click()
    expect(page.locator("#hush")).to_be_hidden()
    assert served.patients()[1]["sounding"] == "high"
    loops = page.evaluate("window.loops")
    served.ward.sessions[0].recording.fail("The disk is full.")
    expect(page.locator("#hush")).to_be_visible()  # a new alarm still sounds
    assert page.evaluate("window.loops") > loops
    served.ward.sessions[0].recording.stop()
    page.locator(".tile").first.click()
    expect(page.locator("#title")).to_have_text("Bed 1 · Ada")
    expect(page.locator("#elsewhere")).to_contain_text("Asystole · Bed 2")
    served.ward.sessions[1].acknowledge()
    expect(page.locator("#elsewhere")).to_have_attribute("data-look", "high acknowledged")


def test_a_monitor_that_falls_silent_is_reported_and_found_again(page, served, monkeypatch):
    page.goto(served.address)
    rates = page.locator(".tile .rate")
    expect(rates).to_have_text(["75", "75"])
    goes_on, frame_for = Event(), Frames.frame_for
    monkeypatch.setattr(Frames, "frame_for", lambda *each: goes_on.wait(60) and frame_for(*each))
    try:  # the socket stays open, as it does when a cable is pulled
        expect(rates).to_have_text(["– –", "– –"])
        expect(page.locator("main")).to_be_hidden()
        expect(page.locator("#curtain")).to_have_css("opacity", "1")
        expect(page).to_have_title(re.compile("NO CONTACT"))
    finally:
        goes_on.set()
    expect(rates).to_have_text(["75", "75"])
    expect(page.locator("#curtain")).to_have_css("opacity", "0")


def test_a_page_reconnects_by_itself_but_not_to_a_monitor_with_a_new_token(page, serve):
    served = serve()
    page.goto(served.address)
    rates = page.locator(".tile .rate")
    expect(rates).to_have_text(["75", "75"])
    (socket,) = served.server._routes.viewers
    served.server._loop.call_soon_threadsafe(socket.abort)
    expect(page.locator("main")).to_be_hidden()
    expect(rates).to_have_text(["75", "75"])
    served.ward.close()
    expect(page.locator("#why")).to_contain_text("Last heard at")
    serve(port=served.port)
    expect(page.locator("#why")).to_contain_text("started again")
    expect(page.locator("main")).to_be_hidden()


def test_a_page_whose_script_hangs_is_covered_all_the_same(page, served):
    page.goto(served.address)
    expect(page.locator(".tile .rate")).to_have_text(["75", "75"])
    pictures, tools = [], page.context.new_cdp_session(page)

    def take(picture):
        pictures.append((picture["metadata"]["timestamp"], picture["data"]))
        tools.send("Page.screencastFrameAck", {"sessionId": picture["sessionId"]})

    tools.on("Page.screencastFrame", take)
    tools.send("Page.startScreencast", {"format": "png", "maxWidth": 320})
    page.wait_for_timeout(600)
    page.evaluate("const end = Date.now() + 5000; while (Date.now() < end);")
    woke_at = time.time()
    _, last = max(each for each in pictures if each[0] < woke_at - 0.5)
    pixels = matplotlib.image.imread(io.BytesIO(base64.b64decode(last)))[..., :3]
    assert not ((pixels[..., 1] > 0.6) & (pixels[..., 0] < 0.4)).any()  # no green rate or trace
    assert ((pixels[..., 0] > 0.9) & (pixels[..., 2] < 0.3)).sum() > 500  # the yellow warning


def test_a_wrong_token_shows_no_patient(page, served):
    answer = page.goto(served.address[:-3] + "abc")
    assert answer.status == 401 and "Ada" not in page.content()
    expect(page.locator("body")).to_contain_text("Open the whole address")


class Blank(BaseHTTPRequestHandler):
    def do_GET(self):
        self.send_response(200)
        self.send_header("Content-Type", "text/html")
        self.end_headers()
        self.wfile.write(b"<p>Another page")


def test_a_page_of_another_origin_cannot_use_the_viewers_cookie(page, served):
    page.goto(served.address)
    expect(page.locator(".tile")).to_have_count(2)
    with HTTPServer((LOOPBACK, 0), Blank) as other:
        Thread(target=other.handle_request, daemon=True).start()
        page.goto(f"http://{LOOPBACK}:{other.server_port}/")
    outcomes = page.evaluate(
        """host => Promise.all([
            fetch(`http://${host}/api/patients`, {credentials: "include"})
                .then(answer => answer.text(), () => "refused"),
            new Promise(settle => Object.assign(new WebSocket(`ws://${host}/api/live`),
                {onopen: () => settle("open"), onerror: () => settle("refused")})),
        ])""",
        f"{LOOPBACK}:{served.port}",
    )
    assert outcomes == ["refused", "refused"]
