"""Serves the page on loopback, to whoever has the token in its address and to no one else.

A preview is served apart from the token and in a sandbox, so its scripts learn and reach nothing.
"""

import hmac
import re
import secrets
import socket
import threading
import time
from pathlib import Path

import flask
from werkzeug.serving import WSGIRequestHandler, make_server

from rankbox.judging.content import FORMATS, decoded, followed_by, harmless
from rankbox.judging.session import Session
from rankbox.judging.view import ACTIONS, View
from rankbox.storage.store import StudyError

_LOOPBACK = "127.0.0.1"
_PAGE_POLICY = (
    "default-src 'none'; script-src 'self'; style-src 'self'; connect-src 'self'; "
    "img-src 'self' data:; media-src 'self' blob:; frame-src 'self'; base-uri 'none'; "
    "form-action 'none'; frame-ancestors 'none'"
)
_PREVIEW_POLICY = (
    "sandbox allow-scripts; default-src 'none'; script-src 'unsafe-inline' 'unsafe-eval'; "
    "style-src 'unsafe-inline'; img-src data: blob:; font-src data:; media-src data: blob:; "
    "form-action 'none'; frame-ancestors 'self'"
)
_CHARSET = re.compile(rb"<meta[^>]+charset", re.I)
_LINGER_SECONDS = 5
"""After the finish, in case the page never says that it has loaded the last preview."""
_WAKE_SECONDS = 0.1
_OPEN_TAB_SECONDS = 3
"""A tab asks for the state each second. One that has been silent for this long is gone."""
_TAB_HEADER = "Rankbox-Tab"
_PAGE = Path(__file__).parent / "page"


class Server:
    def __init__(self, session: Session, port: int) -> None:
        self._view = View(session)
        self._token = secrets.token_hex(16)
        self._is_done = threading.Event()
        self._tabs: dict[str, float] = {}
        """When each tab that has yet to show the result was last heard."""
        # Our own socket, since Werkzeug answers a port in use by ending the process.
        try:
            listener = socket.create_server((_LOOPBACK, port))
        except OSError as error:
            reason = (error.strerror or "").partition(" (")[0]
            raise OSError(f"cannot serve on port {port}: {reason}; try another --port") from None
        with listener:
            self._server = make_server(
                _LOOPBACK, port, self._app(), True, request_handler=_Quiet, fd=listener.fileno()
            )
            port = listener.getsockname()[1]
        # Browsers leave HTTP's own port out.
        self._hosts = {f"{name}:{port}".removesuffix(":80") for name in (_LOOPBACK, "localhost")}
        self.address = f"http://{_LOOPBACK}:{port}/{self._token}/"

    def serve(self) -> None:
        """Until the person finishes, or until Ctrl-C. Then the session is the caller's again."""
        view, session = self._view, self._view.session
        view.state()  # Starts the first previews.
        threading.Thread(target=self._server.serve_forever, args=[0.05], daemon=True).start()
        try:
            while not self._is_done.wait(_WAKE_SECONDS):
                with view.lock:
                    is_over = session.is_finished and None not in session.previews()
                if is_over:
                    self._is_done.wait(_LINGER_SECONDS)
                    break
        finally:
            with view.lock:
                session.is_finished = True
            self._server.shutdown()

    def _app(self) -> flask.Flask:
        app = flask.Flask(__name__, static_folder=None)
        app.config["MAX_CONTENT_LENGTH"] = 10_000
        app.before_request(self._guard)
        app.after_request(_with_headers)
        app.add_url_rule("/<token>/", view_func=_file, defaults={"name": "page.html"})
        assets = "any(page.css, page.js, keys.js, previews.js)"
        app.add_url_rule(f"/<token>/<{assets}:name>", "asset", _file)
        app.add_url_rule("/<token>/state", view_func=self._state)
        app.add_url_rule("/<token>/reply", view_func=self._reply, methods=["POST"])
        app.add_url_rule("/<token>/close", view_func=self._close, methods=["POST"])
        app.add_url_rule("/previews/<name>", view_func=self._preview)
        app.register_error_handler(StudyError, lambda error: ({"error": str(error)}, 500))
        return app

    def _guard(self) -> flask.Response | None:
        request = flask.request
        host = request.headers.get("Host")
        _, first, rest = f"{request.path}/".split("/", 2)
        if host not in self._hosts:
            return _refusal("This page answers only as 127.0.0.1 or localhost.")
        if request.headers.get("Origin", f"http://{host}") != f"http://{host}":
            return _refusal("This page takes no requests from other sites.")
        is_preview = first == "previews" and rest.removesuffix("/") in self._view.previews
        if not is_preview and not hmac.compare_digest(first.encode(), self._token.encode()):
            return _refusal("Open the whole address that rankbox printed. It is new at each start.")
        return None

    def _state(self, token: str) -> dict[str, object]:
        with self._view.lock:
            if tab := flask.request.headers.get(_TAB_HEADER):
                self._tabs[tab] = time.monotonic()
            return self._view.state()

    def _reply(self, token: str) -> tuple[dict[str, object], int]:
        body = flask.request.get_json(silent=True)
        if not isinstance(body, dict) or body.get("action") not in ACTIONS or "turn" not in body:
            return {"error": f"A reply needs a turn and one of {', '.join(ACTIONS)}."}, 400
        with self._view.lock:
            is_taken = self._view.act(body["action"], body["turn"])
            return self._view.state(), 200 if is_taken else 409

    def _close(self, token: str) -> flask.Response:
        response = flask.Response(status=204 if self._view.session.is_finished else 409)
        with self._view.lock:
            self._tabs.pop(flask.request.headers.get(_TAB_HEADER, ""), None)
            silences = [time.monotonic() - heard for heard in self._tabs.values()]
        if self._view.session.is_finished and all(own > _OPEN_TAB_SECONDS for own in silences):
            response.call_on_close(self._is_done.set)
        return response

    def _preview(self, name: str) -> flask.Response:
        path = self._view.previews[name]
        kind, media_type, _ = FORMATS[path.suffix[1:]]
        try:
            data = path.read_bytes()
        except OSError:
            flask.abort(404)
        if kind == "text":
            data = harmless(decoded(data)).encode()
        elif kind == "html":
            if not _CHARSET.search(data[:1024]):
                media_type += "; charset=utf-8"
            data = followed_by(data, f"<script>{(_PAGE / 'frame.js').read_text('ascii')}</script>")
        headers = {"Content-Security-Policy": _PREVIEW_POLICY}
        return flask.Response(data, content_type=media_type, headers=headers)


class _Quiet(WSGIRequestHandler):
    def log(self, type: str, message: str, *args: object) -> None:
        """Every line would hold the token."""


def _file(token: str, name: str) -> flask.Response:
    # By our own table, since some systems' own calls a script plain text.
    kind = {"html": "html", "css": "css", "js": "javascript"}[name.rpartition(".")[2]]
    return flask.Response((_PAGE / name).read_bytes(), mimetype=f"text/{kind}")


def _refusal(reason: str) -> flask.Response:
    return flask.Response(f"{reason}\n", 403, mimetype="text/plain")


def _with_headers(response: flask.Response) -> flask.Response:
    response.headers.setdefault("Content-Security-Policy", _PAGE_POLICY)
    response.headers["Referrer-Policy"] = "strict-origin"
    response.headers["Cache-Control"] = "no-store"
    response.headers["X-Content-Type-Options"] = "nosniff"
    response.headers["Cross-Origin-Resource-Policy"] = "same-origin"
    return response
