"""Starting the explorer."""

import errno
import os
import secrets
import socket
import threading
import webbrowser
from collections.abc import Callable
from pathlib import Path

import uvicorn

from fdheat.support.errors import CaseError
from fdheat.support.files import read_text
from fdheat.support.shipped import file_or_example

from .app import make_app
from .folder import Folder, TextSource, is_file_name
from .guard import Guard

_LOOPBACK = "127.0.0.1"
# A browser keeps its copy of unsaved edits by port, so the same one is taken whenever it is free.
_USUAL_PORT = 8642
# In seconds: how long Ctrl-C waits for the page's requests.
_LAST_REQUESTS = 1


def _start_of(case: Path | None) -> tuple[Folder, TextSource | None]:
    """A file brings its own folder. Otherwise it is the working folder."""
    if case is None:
        return Folder(Path.cwd()), None
    example = file_or_example(case)
    if example != case:
        return Folder(Path.cwd()), TextSource(kind="example", name=example.name)
    path = Path(os.path.realpath(case))
    if path.is_dir():
        return Folder(path), None
    if not is_file_name(path.name):
        raise CaseError(
            f"{case}: is no example, and no plain name that ends in .toml. To import a drawing, drop it on the page"
        )
    read_text(case)  # refuse now what the page could not open
    return Folder(path.parent), TextSource(kind="file", name=path.name)


def _listening(port: int | None) -> socket.socket:
    try:
        return socket.create_server((_LOOPBACK, _USUAL_PORT if port is None else port))
    except OSError as error:
        if port is None:
            return _listening(0)
        cause = "is in use" if error.errno == errno.EADDRINUSE else f"cannot be used: {os.strerror(error.errno or 0)}"
        raise CaseError(f"port {port} {cause}; choose another, or leave out --port") from None


def explore(case: Path | None, port: int | None, open_browser: bool, announce: Callable[[str], None]) -> None:
    """Serve until the process is stopped. `announce` gets the address."""
    folder, first = _start_of(case)
    listener, token = _listening(port), secrets.token_urlsafe(24)
    # Events are small, and must not wait for the next to fill a packet.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    port = listener.getsockname()[1]
    address = f"http://{_LOOPBACK}:{port}/?token={token}"

    def when_ready() -> None:
        announce(address)
        if open_browser:
            threading.Thread(target=webbrowser.open, args=(address,), daemon=True).start()

    config = uvicorn.Config(
        Guard(make_app(folder, first, token, when_ready), port, token),
        loop="asyncio",
        ws="none",
        proxy_headers=False,
        log_level="error",
        timeout_graceful_shutdown=_LAST_REQUESTS,
    )
    uvicorn.Server(config).run([listener])
