"""Who may talk to the server. Any page that the user visits can send requests to a loopback port."""

from secrets import compare_digest

from starlette.datastructures import Headers, MutableHeaders, QueryParams
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from fdheat.support import limits

# A drawing comes as Base64, which takes four bytes for three.
LARGEST_REQUEST = 3 * limits.DRAWING_BYTES // 2
_HEADERS = {
    "Content-Security-Policy": "default-src 'none'; script-src 'self'; style-src 'self'; img-src data:;"
    " connect-src 'self'; base-uri 'self'; form-action 'none'; frame-ancestors 'none'",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Cache-Control": "no-store",
}


class Guard:
    """The page itself takes the token as a query. All that it loads has the token as the first part of its path."""

    def __init__(self, app: ASGIApp, port: int, token: str) -> None:
        self._app, self._token = app, token
        # A browser leaves out the usual port.
        ending = "" if port == 80 else f":{port}"
        self._hosts = [f"127.0.0.1{ending}", f"localhost{ending}"]

    def _refusal(self, scope: Scope) -> tuple[str, int] | None:
        headers, path = Headers(scope=scope), scope["path"]
        host = headers.get("host")
        if host not in self._hosts:
            return "The explorer answers only to the address that it printed.", 403
        if headers.get("origin", f"http://{host}") != f"http://{host}":
            return "The explorer answers only to its own page.", 403
        given = QueryParams(scope["query_string"]).get("token", "") if path == "/" else path[1:].partition("/")[0]
        if not compare_digest(given.encode(errors="replace"), self._token.encode()):
            return "The token is missing or out of date. Open the whole address that `fdheat explore` printed.", 403
        if "transfer-encoding" in headers:
            return "A request must state its length.", 411
        if int(headers.get("content-length", 0)) > LARGEST_REQUEST:
            return f"A request may hold at most {LARGEST_REQUEST // 10**6} MB.", 413
        return None

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).update(_HEADERS)
            await send(message)

        refusal = self._refusal(scope) if scope["type"] == "http" else None
        await (PlainTextResponse(*refusal) if refusal else self._app)(scope, receive, with_headers)
