"""Serve a session's page on the loopback address, to the one browser that has its token."""

from __future__ import annotations

import errno
import json
import secrets
import socket
from pathlib import Path

import uvicorn
from starlette.concurrency import run_in_threadpool
from starlette.requests import ClientDisconnect, Request
from starlette.responses import PlainTextResponse, RedirectResponse, Response
from starlette.types import Receive, Scope, Send

from petrimax.core.errors import InputError
from petrimax.editor.session import Session

LOOPBACK = "127.0.0.1"
USUAL_PORTS = range(8642, 8662)
"""A browser keeps unsaved work by port, so the same one is taken whenever it is free."""
MOST_BYTES = 8_000_000
"""Of one request: some ten times the largest drawing that opens whole."""

PAGE = Path(__file__).with_name("page")
_TYPES = {".html": "text/html", ".css": "text/css", ".js": "text/javascript"}
_HEADERS = {
    "Content-Security-Policy": "default-src 'none'; script-src 'self'; style-src 'self'; "
    "connect-src 'self'; img-src data:; base-uri 'none'; form-action 'none'; "
    "frame-ancestors 'none'",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-store",
}


def _listen(port: int | None) -> socket.socket:
    for tried in (*USUAL_PORTS, 0) if port is None else (port,):
        try:
            listener = socket.create_server((LOOPBACK, tried))
        except OSError as error:
            reason = "another program has it" if error.errno == errno.EADDRINUSE else error.strerror
        else:
            # Without this, each small answer waits 40 ms for the last one to be acknowledged.
            listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            return listener
    raise InputError(f"The editor cannot use port {port}: {reason}. Choose another with --port.")


class Server:
    """A listening socket, and the application behind it. ``url`` holds the token."""

    def __init__(self, session: Session, port: int | None = None) -> None:
        self._session, self._socket = session, _listen(port)
        self._token = secrets.token_urlsafe(24)
        port = self._socket.getsockname()[1]
        self._hosts = {f"{LOOPBACK}:{port}", f"localhost:{port}"}
        self._files = {path.name: path for path in PAGE.iterdir() if path.suffix in _TYPES}
        self.url = f"http://{LOOPBACK}:{port}/{self._token}/"
        config = uvicorn.Config(
            self,
            interface="asgi3",
            log_config=None,
            access_log=False,
            lifespan="off",
            ws="none",
            proxy_headers=False,
            timeout_graceful_shutdown=2,
        )
        self._uvicorn = uvicorn.Server(config)

    def run(self) -> None:
        """Answer requests until Ctrl-C or `stop`."""
        with self._socket:
            self._uvicorn.run([self._socket])

    def stop(self) -> None:
        self._uvicorn.should_exit = True

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        try:
            response = await self._respond(Request(scope, receive))
        except ClientDisconnect:
            return
        response.headers.update(_HEADERS)
        await response(scope, receive, send)

    async def _respond(self, request: Request) -> Response:
        host = request.headers.get("host")
        origin = request.headers.get("origin", f"http://{host}")
        if host not in self._hosts or origin != f"http://{host}":
            return PlainTextResponse("The editor answers only its own page.", 403)
        token, slash, name = request.scope["path"].removeprefix("/").partition("/")
        if not secrets.compare_digest(token.encode("utf-8", "replace"), self._token.encode()):
            return PlainTextResponse("Open the whole address that 'petrimax edit' printed.", 403)
        if not slash:
            return RedirectResponse(f"/{self._token}/")
        if request.method == "POST":
            return await self._answer(name, request)
        if request.method == "GET" and (file := self._files.get(name or "index.html")):
            return Response(file.read_bytes(), media_type=_TYPES[file.suffix])
        return PlainTextResponse("The editor has no such page.", 404)

    async def _answer(self, question: str, request: Request) -> Response:
        refusal = PlainTextResponse(f"A request may have {MOST_BYTES:,} bytes at most.", 413)
        if int(request.headers.get("content-length", 0)) > MOST_BYTES:
            return refusal
        body = bytearray()
        async for chunk in request.stream():
            body += chunk
            if len(body) > MOST_BYTES:
                return refusal
        try:
            data = json.loads(body)
        except (ValueError, RecursionError):
            data = None
        if not isinstance(data, dict):
            return PlainTextResponse("A request must be a JSON object.", 400)
        answer = await run_in_threadpool(self._session.answer, question, data)
        return Response(json.dumps(answer), media_type="application/json")
