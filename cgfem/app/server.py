"""The web server. It listens on the loopback address, and answers only to its secret path.

The token is in the path and not in a cookie, which a browser would also send to other ports.
"""

import hmac
import json
import secrets
import traceback
from contextlib import suppress
from importlib.resources import files
from typing import Any

from tornado.httpserver import HTTPServer
from tornado.netutil import bind_sockets
from tornado.web import Application, HTTPError, RequestHandler
from tornado.websocket import WebSocketClosedError, WebSocketHandler

from cgfem.app.document import Document
from cgfem.app.session import MOST_BYTES, Session
from cgfem.errors import InputError
from cgfem.report.pages.templates import asset, render
from cgfem.report.viewer.data import SOLID_SCRIPTS, VIEWER_SCRIPTS

HOST = "127.0.0.1"
# They become one script, in this order, after the viewer's.
SCRIPTS = (
    "dom.js", "state.js", "editor.js", "forms.js", "kinds.js", "entries.js", "contacts.js",
    "cases.js", "materials.js", "part.js", "sliders.js", "panels.js", "deformation.js",
    "overlay.js", "pointing.js", "tools.js", "messages.js", "results.js", "solid.js", "live.js",
)  # fmt: skip


class Server:
    """Make it and close it within a running event loop. Port 0 stands for any free one."""

    def __init__(self, document: Document, port: int = 0) -> None:
        try:
            sockets = bind_sockets(port, HOST)
        except OSError as error:
            raise InputError(
                f"Cannot listen on port {port}: {error.strerror}. Choose another with --port, or "
                "leave it out."
            ) from None
        port, self.token = sockets[0].getsockname()[1], secrets.token_urlsafe(24)
        self.hosts = [f"{host}:{port}".removesuffix(":80") for host in (HOST, "localhost")]
        self.address = f"http://{self.hosts[0]}/{self.token}/"
        self.session = Session(document)
        routes: Any = [
            (r"/[\w-]+/(|live\.js|live\.css)", _Asset),
            (r"/[\w-]+/report", _Report),
            (r"/[\w-]+/socket", _Socket),
        ]
        application = Application(
            routes,
            default_handler_class=_Missing,
            websocket_max_message_size=MOST_BYTES,
            log_function=lambda _: None,
            server=self,
        )
        self._http = HTTPServer(application, max_body_size=1024, max_header_size=65_536)
        self._http.add_sockets(sockets)

    def close(self) -> None:
        self._http.stop()
        self.session.close()


class _Guarded(RequestHandler):
    @property
    def server(self) -> Server:
        return self.settings["server"]

    def set_default_headers(self) -> None:
        self.set_header("Cache-Control", "no-store")
        self.set_header("Referrer-Policy", "no-referrer")
        self.set_header("X-Content-Type-Options", "nosniff")
        self.set_header("X-Frame-Options", "DENY")

    def prepare(self) -> None:
        headers, token = self.request.headers, self.request.path[1:].partition("/")[0]
        host = headers.get("Host", "")
        if not (
            host in self.server.hosts
            and headers.get("Origin", f"http://{host}") == f"http://{host}"
            and hmac.compare_digest(token.encode(), self.server.token.encode())
        ):
            raise HTTPError(403)

    def write_error(self, status_code: int, **_: Any) -> None:
        self.say("Open the whole address that `cgfem open` printed.")

    def say(self, text: str) -> None:
        self.set_header("Content-Type", "text/plain; charset=utf-8")
        self.finish(text.encode(errors="replace"))


class _Missing(_Guarded):
    def get(self) -> None:
        raise HTTPError(404)


class _Asset(_Guarded):
    def get(self, name: str) -> None:
        self.set_header(
            "Content-Security-Policy",
            "default-src 'none'; img-src data:; style-src 'self'; script-src 'self'; "
            f"connect-src ws://{self.request.host}; base-uri 'none'; form-action 'none'",
        )
        if name == "live.js":
            viewer = map(asset, (*VIEWER_SCRIPTS, *SOLID_SCRIPTS))
            kind, parts = "javascript", [*viewer, *map(_own, SCRIPTS)]
        elif name == "live.css":
            kind, parts = "css", [asset("page.css"), _own(name)]
        else:
            kind, parts = "html", [render(_own("live.html"), is_solid=self.server.session.is_solid)]
        self.set_header("Content-Type", f"text/{kind}; charset=utf-8")
        self.write("\n".join(parts))


class _Report(_Guarded):
    async def get(self) -> None:
        try:
            self.write((await self.server.session.report()).read_bytes())
        except (InputError, OSError) as error:
            self.set_status(409)
            self.say(f"There is no report. {error}")


class _Socket(_Guarded, WebSocketHandler):
    """Each request gets one `reply`, after the messages that it causes at once, and in turn."""

    def open(self, *_: str, **__: str) -> None:
        self.set_nodelay(True)
        self.server.session.join(self.tell)

    def on_close(self) -> None:
        self.server.session.leave(self.tell)

    async def on_message(self, message: str | bytes) -> None:
        refusal = None
        try:
            await self.server.session.handle(self.tell, _parsed(message))
        except InputError as error:
            refusal = str(error)
        except Exception as error:
            traceback.print_exc()
            refusal = f"That failed, by a fault in cgfem: {error!r}."
        self.tell(json.dumps({"type": "reply", "refusal": refusal}))

    def tell(self, message: str) -> None:
        with suppress(WebSocketClosedError):
            # Fetching the outcome keeps a page that closes meanwhile out of the log.
            self.write_message(message).add_done_callback(
                lambda sent: sent.cancelled() or sent.exception()
            )


def _parsed(message: str | bytes) -> Any:
    with suppress(ValueError, RecursionError):
        return json.loads(message)
    return None


def _own(name: str) -> str:
    return (files("cgfem.app") / "assets" / name).read_text(encoding="utf-8")
