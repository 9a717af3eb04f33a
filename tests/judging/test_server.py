"""The server's guards and replies, over HTTP."""

import http.client
import json
import signal
import socket
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from urllib.parse import urlsplit

import psutil
from click.testing import CliRunner

from rankbox.cli import main


def fetch(server, route, body=None, **headers):
    """The status and the text. A route with no leading slash comes after the token."""
    address = urlsplit(server.address)
    connection = http.client.HTTPConnection(address.netloc, timeout=30)
    path = route if route.startswith("/") else address.path + route
    headers = {"Content-Type": "application/json"} | headers
    data = None if body is None else json.dumps(body)
    connection.request("GET" if body is None else "POST", path, data, headers)
    with connection.getresponse() as response:
        return response.status, response.read().decode()


def state(server):
    while '"waiting"' in (text := fetch(server, "state")[1]):
        time.sleep(0.02)
    return json.loads(text)


def test_only_the_printed_address_gets_in(serve, shell, signs):
    server = serve("--", *shell())
    address, now = urlsplit(server.address), state(server)
    token, preview = address.path.strip("/"), now["previews"][0]["address"]
    reply = {"action": "left", "turn": now["turn"]}
    listening = [c.laddr for c in psutil.Process(server.pid).net_connections() if not c.raddr]
    assert listening == [("127.0.0.1", address.port)]
    assert token not in preview

    routes = {"": None, "state": None, "page.js": None, "reply": reply, "close": {}}
    for start in ("/", f"/{token[:-1]}/", f"/{token}0/", "/%C3%A9/", "/previews/", f"{preview}/"):
        for route, body in routes.items():
            status, text = fetch(server, start + route, body)
            assert status in ((404, 403) if start.startswith(preview) else (403,)), start + route
            assert token not in text
    other_port = f"127.0.0.1:{address.port + 1}"
    foreign = [{"Host": host} for host in ("site.example", f"site.example:{address.port}", "")]
    foreign += [{"Origin": own} for own in ("null", "http://site.example", f"http://{other_port}")]
    for headers in foreign:
        for route, body in (routes | {preview: None}).items():
            assert fetch(server, route, body, **headers)[0] == 403, (route, headers)
    assert signs() == []

    host = f"localhost:{address.port}"
    assert fetch(server, "reply", reply, Host=host, Origin=f"http://{host}")[0] == 200
    assert len(signs()) == 1


def test_a_reply_counts_once_and_a_bad_one_not_at_all(serve, signs):
    server = serve()
    turn = state(server)["turn"]
    for bad in ([], {"action": "left"}, {"action": ["left"], "turn": turn}):
        assert fetch(server, "reply", bad)[0] == 400
    for action in ("undo", "more"):
        assert fetch(server, "reply", {"action": action, "turn": turn})[0] == 409
    assert fetch(server, "close", {})[0] == 409
    with ThreadPoolExecutor(8) as pool:
        same = [{"action": "tie", "turn": turn}] * 8
        statuses = sorted(pool.map(lambda reply: fetch(server, "reply", reply)[0], same))
    assert (statuses, signs()) == ([200] + [409] * 7, [0])

    server.send_signal(signal.SIGINT)
    assert "The best setting so far, after 1 answer:" in server.stdout.read()
    assert server.wait() == 130


def test_the_browser_is_opened_and_no_answer_is_taken_before_the_previews(
    serve, shell, signs, monkeypatch
):
    Path("browser").write_text('#!/bin/sh\necho "$1" > part; mv part opened\n')
    Path("browser").chmod(0o755)
    monkeypatch.setenv("BROWSER", str(Path("browser").absolute()))
    server = serve("--", *shell("until [ -e go ]; do sleep .02; done; echo $1"), opens=True)
    reply = {"action": "tie", "turn": json.loads(fetch(server, "state")[1])["turn"]}
    assert fetch(server, "reply", reply)[0] == 409
    Path("go").touch()
    state(server)
    assert (fetch(server, "reply", reply)[0], signs()) == (200, [0])
    deadline = time.monotonic() + 30
    while not Path("opened").exists() and time.monotonic() < deadline:
        time.sleep(0.01)
    assert Path("opened").read_text() == f"{server.address}\n"


def test_a_port_in_use_is_named():
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = str(taken.getsockname()[1])
        run = CliRunner().invoke(main, ["judge", "s.toml", "--web", "--no-browser", "--port", port])
    assert run.exit_code == 1
    assert f"cannot serve on port {port}" in run.stderr
