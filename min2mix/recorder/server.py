"""Serving the page to this computer's browser alone, and carrying messages between it and the session."""

import asyncio
import errno
import json
import secrets
import socket
from collections.abc import Awaitable, Callable
from contextlib import suppress
from importlib.resources import files
from pathlib import PurePath

from min2mix.errors import InputError
from min2mix.recorder.session import Message, Session

try:
    from aiohttp import WSMsgType, web
except ImportError:
    raise InputError("The page needs aiohttp: install min2mix with its 'live' extra.") from None

_LOOPBACK = "127.0.0.1"
_TICK_SECONDS = 0.015
_MOST_QUEUED = 500
_LARGEST_MESSAGE = 4096
_CONTENT_TYPES = {".html": "text/html", ".css": "text/css", ".js": "text/javascript"}
_HEADERS = {
    "Cache-Control": "no-store",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "X-Frame-Options": "DENY",
}
_PAGE_POLICY = "default-src 'self'; img-src data:; base-uri 'none'; form-action 'none'"


def listen(port: int) -> socket.socket:
    """Take a port on the loopback interface; 0 takes a free one."""
    if not 0 <= port <= 65535:
        raise InputError(f"--port must be from 1 to 65535, not {port}.")
    try:
        return socket.create_server((_LOOPBACK, port))
    except OSError as error:
        cause = "is in use" if error.errno == errno.EADDRINUSE else "may not be used"
        raise InputError(f"Port {port} {cause}. Leave out --port to take a free one.") from None


class Server:
    """One page at a time has the session: the one that connected last."""

    def __init__(self, session: Session, listener: socket.socket) -> None:
        self._session, self._listener = session, listener
        self._token = secrets.token_urlsafe(24)
        port = listener.getsockname()[1]
        self._hosts = [f"{name}:{port}".removesuffix(":80") for name in (_LOOPBACK, "localhost")]
        self.address = f"http://{self._hosts[0]}/{self._token}/"
        self._files = {
            file.name: file.read_bytes()
            for file in files(__package__).joinpath("page").iterdir()
            if PurePath(file.name).suffix in _CONTENT_TYPES
        }
        self._outbox: asyncio.Queue[Message] | None = None

    async def run(self, on_ready: Callable[[str], None]) -> None:
        """Serve until cancelled. ``on_ready`` receives the address."""
        app = web.Application(middlewares=[self._guard])
        app.router.add_get("/{token}/socket", self._connect)
        app.router.add_get("/{token}/audit.html", self._audit)
        app.router.add_get("/{token}/{name:[a-z.]*}", self._file)
        runner = web.AppRunner(app, access_log=None, shutdown_timeout=0.2)
        await runner.setup()
        try:
            await web.SockSite(runner, self._listener).start()
            on_ready(self.address)
            while True:
                for message in self._session.tick():
                    self._post(message)
                await asyncio.sleep(_TICK_SECONDS)
        finally:
            self._session.close()
            await runner.cleanup()

    @web.middleware
    async def _guard(
        self, request: web.Request, handler: Callable[[web.Request], Awaitable[web.StreamResponse]]
    ) -> web.StreamResponse:
        """The token keeps out other users, Host a name rebound to this computer, and Origin other sites."""
        host = request.headers.get("Host")
        token = request.path.removeprefix("/").partition("/")[0]
        if not (
            host in self._hosts
            and request.headers.get("Origin", f"http://{host}") == f"http://{host}"
            and token.isascii()
            and secrets.compare_digest(token, self._token)
        ):
            raise web.HTTPForbidden(text="Open the whole address that `min2mix record` printed.")
        if request.path == f"/{token}":
            raise web.HTTPFound(f"/{token}/")
        return await handler(request)

    async def _file(self, request: web.Request) -> web.Response:
        name = request.match_info["name"] or "index.html"
        if name not in self._files:
            raise web.HTTPNotFound
        return web.Response(
            body=self._files[name],
            content_type=_CONTENT_TYPES[PurePath(name).suffix],
            charset="utf-8",
            headers=_HEADERS | {"Content-Security-Policy": _PAGE_POLICY},
        )

    async def _audit(self, request: web.Request) -> web.Response:
        folder = self._session.folder
        if not folder or not folder.audit_path.is_file():
            raise web.HTTPNotFound
        return web.Response(
            body=folder.audit_path.read_bytes(),
            content_type="text/html",
            charset="utf-8",
            headers=_HEADERS | {"Content-Security-Policy": "script-src 'none'"},
        )

    async def _connect(self, request: web.Request) -> web.WebSocketResponse:
        page = web.WebSocketResponse(max_msg_size=_LARGEST_MESSAGE, compress=False)
        await page.prepare(request)
        if self._outbox is not None:
            self._outbox.put_nowait({"kind": "replaced"})
            self._session.page_left()
        outbox = self._outbox = asyncio.Queue()
        self._session.page_came()
        # Sending has a task of its own, so that a page that stops reading cannot hold up the recording.
        sender = asyncio.create_task(_send_all(outbox, page))
        try:
            async for frame in page:
                if frame.type == WSMsgType.TEXT and outbox is self._outbox:
                    self._receive(frame.data)
        finally:
            sender.cancel()
            if outbox is self._outbox:
                self._outbox = None
                self._session.page_left()
        return page

    def _receive(self, text: str) -> None:
        try:
            message = json.loads(text)
        except (ValueError, RecursionError):
            return
        if answer := self._session.receive(message):
            self._post(answer)

    def _post(self, message: Message) -> None:
        if self._outbox is not None and (self._outbox.qsize() < _MOST_QUEUED or message["kind"] == "state"):
            self._outbox.put_nowait(message)


async def _send_all(outbox: asyncio.Queue[Message], page: web.WebSocketResponse) -> None:
    with suppress(ConnectionError):
        while True:
            await page.send_json(await outbox.get())


def serve(session: Session, listener: socket.socket, on_ready: Callable[[str], None]) -> None:
    """Run the page until Ctrl-C."""
    with suppress(KeyboardInterrupt):
        asyncio.run(Server(session, listener).run(on_ready))
