import base64
import logging
import shutil
import socket
import ssl
import subprocess
from contextlib import ExitStack, closing
from urllib.request import HTTPSHandler, ProxyHandler, build_opener

import numpy as np
import pytest

from leadwatch.dsp.errors import LeadwatchError
from leadwatch.monitor.web import routes, server
from leadwatch.monitor.web.address import Endpoint, tls_context
from tests.monitor.live import rig
from tests.monitor.web.rig import SECRET, Viewer, is_dropped, wait_until

PATHS = ("/", "/api/patients", "/api/live", "/main.js", "/view.css", "/absent", "/../server.py")


def points(piece):
    flat = np.frombuffer(base64.b64decode(piece["points"]), "<f4")
    return flat.reshape(-1, len(piece["columns"]))


def test_the_list_has_each_patient_in_order_with_the_alarms_now_raised(served):
    served.hearts[1].stop_beating()
    well, ill = wait_until(lambda: (now := served.patients())[1]["alarms"] and now)
    assert (well["name"], well["bed"], well["alarms"]) == ("Ada", "1", [])
    assert well["rate_bpm"] == pytest.approx(75, abs=1) and well["best_lead"] in rig.LEADS
    assert ill["name"] == SECRET
    wait_until(lambda: "asystole" in served.patients()[1]["alarms"])


def test_a_source_that_has_ended_has_no_numbers(served):
    served.ward.sessions[0].stop()
    ended = wait_until(lambda: (now := served.patients()[0])["state"] == "ended" and now)
    assert (ended["rate_bpm"], ended["best_lead"], ended["rhythm"]) == (None, None, None)


def test_without_the_token_every_route_is_refused_and_tells_nothing(served):
    cookie = f"leadwatch-{served.port}"
    for path in PATHS:
        for query, headers in [
            ("", {}),
            ("?token=", {}),
            (f"?token={served.token[:-1]}", {}),
            ("?token=%ff%00%C3%A9", {}),
            ("", {"Cookie": f"{cookie}=wrong"}),
            ("?token=wrong", {"Cookie": f"{cookie}={served.token}"}),
        ]:
            status, text, answered = served.ask(path + query, **headers)
            assert status == 401 and "Ada" not in text and "Set-Cookie" not in answered
    with closing(Viewer(served, token="wrong")) as viewer:
        assert viewer.status == 401


def test_the_token_sets_a_cookie_that_scripts_and_other_sites_do_not_get(served):
    cookie = served.ask("/?token=TOKEN")[2]["Set-Cookie"]
    assert "HttpOnly" in cookie and "SameSite=Strict" in cookie
    assert "Ada" in served.ask("/api/patients", Cookie=cookie.partition(";")[0])[1]


def test_another_origin_gets_nothing_even_with_the_token(served):
    other = f"http://127.0.0.1:{served.port + 1}"
    for headers in ({"Origin": other}, {"Origin": "null"}, {"Sec_Fetch_Site": "same-site"}):
        status, text, answered = served.ask("/api/patients?token=TOKEN", **headers)
        assert status == 403 and "Ada" not in text
        assert "Access-Control-Allow-Origin" not in answered
    with closing(Viewer(served, origin=other)) as viewer:
        assert viewer.status == 403


def test_nothing_can_be_changed_and_no_other_file_read(served):
    for method in ("POST", "PUT", "DELETE"):
        assert served.ask("/api/patients?token=TOKEN", method)[0] == 405
    assert served.ask("/../server.py?token=TOKEN")[0] == 404


def test_each_start_has_a_token_of_its_own(serve):
    assert serve(()).token != serve(()).token


def test_a_malformed_request_is_dropped_and_its_token_is_not_logged(served, caplog, capfd):
    caplog.set_level(logging.DEBUG)
    for junk in (f"GET /?token={served.token} HTTP/9\r\n\r\n".encode(), bytes(range(256)) * 40):
        with served.connect() as connection:
            connection.sendall(junk)
            assert is_dropped(connection)
    assert len(served.patients()) == 2
    assert served.token not in caplog.text + "".join(capfd.readouterr())


def test_frames_join_up_into_the_trace_with_every_peak(served):
    session = served.ward.sessions[0]
    with closing(Viewer(served)) as viewer:
        assert [len(piece["columns"]) for piece in viewer.frame()["traces"]] == [1, 1]
        pieces = [viewer.frame(session.key)["traces"][0] for _ in range(4)]
    assert [piece["restart"] for piece in pieces] == [True, False, False, False]
    sent = np.concatenate([points(piece) for piece in pieces])
    assert pieces[-1]["first"] + len(points(pieces[-1])) == pieces[0]["first"] + len(sent)
    start_s, seconds = (
        count / pieces[0]["points_per_s"] for count in (pieces[0]["first"], len(sent))
    )
    shown = session.trace(seconds, start_s + seconds).samples
    assert np.sort(sent, axis=0) == pytest.approx(np.sort(shown, axis=0), abs=1e-6)


def test_viewers_past_the_limit_are_refused_until_one_leaves(served):
    with ExitStack() as stack:
        viewers = [stack.enter_context(closing(Viewer(served))) for _ in range(routes.MOST_VIEWERS)]
        assert stack.enter_context(closing(Viewer(served))).status == 503
        assert "limit" in served.ask("/api/live?token=TOKEN")[1]
        viewers[0].close()
        wait_until(lambda: served.server.viewer_count < routes.MOST_VIEWERS)
        assert len(stack.enter_context(closing(Viewer(served))).frame()["patients"]) == 2


def test_a_viewer_that_floods_or_talks_nonsense_is_dropped(served):
    for misbehave in (
        lambda viewer: viewer.ask(times=500),
        lambda viewer: viewer.socket.sendall(b"\x81\xff" + (2**40).to_bytes(8) + bytes(400)),
        lambda viewer: viewer.socket.sendall(b"\x89\x80\0\0\0\0" * 100),
    ):
        with closing(Viewer(served)) as viewer:
            misbehave(viewer)
            assert is_dropped(viewer.socket)
    wait_until(lambda: served.server.viewer_count == 0)


def test_stalled_clients_are_dropped_and_cost_no_sample_and_no_alarm(serve, monkeypatch):
    monkeypatch.setattr(routes, "STALLED_S", 1.0)
    monkeypatch.setattr(server, "REQUEST_S", 1.0)
    served = serve()
    with closing(Viewer(served)) as viewer, served.connect() as slow:
        viewer.ask()
        slow.sendall(b"GET / HTTP/1.1\r\nHost: a")
        served.hearts[0].stop_beating()
        assert is_dropped(viewer.socket) and is_dropped(slow)
    seen = rig.until(
        served.ward.sessions[0], lambda now: "asystole" in rig.kinds(now.alarms.rhythm)
    )
    assert seen.lost_samples == 0


def test_idle_connections_push_out_the_oldest_but_never_a_viewer(serve, monkeypatch):
    monkeypatch.setattr(server, "MOST_CONNECTIONS", 8)
    monkeypatch.setattr(server, "REQUEST_S", 300)
    served = serve()
    with ExitStack() as stack:
        viewer = stack.enter_context(closing(Viewer(served)))
        idle = [stack.enter_context(served.connect()) for _ in range(12)]
        assert is_dropped(idle[0])
        assert len(served.patients()) == len(viewer.frame()["patients"]) == 2


@pytest.mark.parametrize(
    ("text", "host", "is_warned"),
    [
        ("8080", "127.0.0.1", False),
        ("localhost:8080", "localhost", False),
        ("[::1]:8080", "::1", False),
        ("0.0.0.0:8080", "0.0.0.0", True),
        ("ward.example:8080", "ward.example", True),
    ],
)
def test_only_a_host_opens_it_beyond_loopback_and_that_is_warned_of(text, host, is_warned):
    endpoint = Endpoint.parse(text)
    assert endpoint == Endpoint(host, 8080)
    assert ("TLS" in endpoint.warning(has_tls=False)) == is_warned
    assert not endpoint.warning(has_tls=True)


def test_a_port_in_use_is_named():
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        with pytest.raises(LeadwatchError, match=f"Port {port} is in use"):
            Endpoint("127.0.0.1", port).listen()


@pytest.mark.skipif(not shutil.which("openssl"), reason="openssl is needed to make a certificate")
def test_tls_is_served_with_the_users_certificate(serve, tmp_path):
    certificate, key = tmp_path / "cert.pem", tmp_path / "key.pem"
    request = "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=test"
    names = ["-addext", "subjectAltName=IP:127.0.0.1", "-out", certificate, "-keyout", key]
    subprocess.run([*request.split(), *names], check=True, capture_output=True)
    served = serve(certificate=certificate, key=key)
    trusting = HTTPSHandler(context=ssl.create_default_context(cafile=certificate))
    with build_opener(ProxyHandler({}), trusting).open(served.address) as answer:
        assert b"Leadwatch" in answer.read() and "Secure" in answer.headers["Set-Cookie"]
    with pytest.raises(ConnectionError):
        served.patients()
    with pytest.raises(LeadwatchError, match="private key that belongs to it"):
        tls_context(certificate, None)
