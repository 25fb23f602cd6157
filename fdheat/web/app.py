"""What answers each of the page's requests."""

from base64 import b64decode
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager
from pathlib import Path
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError
from starlette.applications import Starlette
from starlette.requests import ClientDisconnect, Request
from starlette.responses import HTMLResponse, JSONResponse, Response, StreamingResponse
from starlette.routing import Mount, Route

from fdheat.case.materials.library import library
from fdheat.support import limits
from fdheat.support.errors import CaseError, place_name
from fdheat.support.estimate import Estimate
from fdheat.support.files import decoded

from . import requests
from .building.todo import ticked
from .edits import document_of, edited, for_json
from .folder import ChangedOnDisk, Folder, TextSource
from .worker import Worker

_STATIC = Path(__file__).with_name("static")
# Not left to `mimetypes`, which on Windows can call a script plain text.
_MEDIA_TYPES = {".js": "text/javascript", ".css": "text/css"}
# A job cancels the last one of its worker, and waits for no other. A slice is cut by the worker that holds the solve.
# The page shows one study at a time, so those share a worker.
_WORKER_OF = {"slice": "solve", "resize": "rewrite", "sensitivities": "working", "formula_map": "working"}
_JOBS: dict[str, type[BaseModel]] = {
    "first_look": requests.Look,
    "solve": requests.Solve,
    "slice": requests.Solve,
    "sweep": requests.SweepRequest,
    "working": requests.ToTolerance,
    "sensitivities": requests.SensitivityRequest,
    "formula_map": requests.MapRequest,
    "thumbnails": requests.Names,
    "report": requests.ReportRequest,
    "import": requests.Import,
    "sketch": requests.OfCase,
    "rewrite": requests.Rewrite,
    "resize": requests.Resize,
}
_Body = TypeVar("_Body", bound=BaseModel)


def _post(name: str, body: type[_Body], answer: Callable[[_Body], Any]) -> Route:
    async def endpoint(request: Request) -> Response:
        try:
            reply = answer(body.model_validate_json(await request.body()))
        except ValidationError as error:
            fault = error.errors()[0]
            cause = fault.get("ctx", {}).get("error") or f"{place_name(fault['loc'])}: {fault['msg']}"
            return JSONResponse({"error": str(cause)}, 400)
        except CaseError as error:
            return JSONResponse({"error": str(error)}, 400)
        except ChangedOnDisk as changed:
            return JSONResponse(
                {"error": "the file on disk is not the one that was opened", "stamp": str(changed)}, 409
            )
        except ClientDisconnect:
            return Response(status_code=400)
        return reply if isinstance(reply, Response) else JSONResponse(reply)

    return Route(f"/{name}", endpoint, methods=["POST"])


def _static(path: Path) -> Route:
    return Route(f"/{path.name}", Response(path.read_bytes(), media_type=_MEDIA_TYPES[path.suffix]), methods=["GET"])


def _changes(request: requests.Changes) -> dict[str, str]:
    """From the first of each pair to the second, with a bar."""
    return {
        label: str(Estimate(after.value, after.error) - Estimate(before.value, before.error))
        for label, (before, after) in request.pairs.items()
    }


def make_app(folder: Folder, first: TextSource | None, token: str, when_ready: Callable[[], None]) -> Starlette:
    """`first` is the case that the page opens with."""
    workers = {name: Worker(urgent=name == "first_look") for name in _JOBS.keys() - _WORKER_OF.keys()}

    def job_route(name: str) -> Route:
        worker = workers[_WORKER_OF.get(name, name)]

        def answer(request: BaseModel) -> Response:
            arguments = request.model_dump(exclude={"source"})
            if isinstance(request, requests.OfCase):
                arguments["path"] = str(folder.path_of(request.source))
            return StreamingResponse(worker.events(name, arguments), media_type="application/x-ndjson")

        return _post(name, _JOBS[name], answer)

    @asynccontextmanager
    async def lifespan(_: Starlette) -> AsyncIterator[None]:
        for name in ("first_look", "solve"):  # the others start when they are first needed
            await workers[name].start()
        when_ready()
        yield

    start = {"folder": str(folder.path), "first": first and first.model_dump(), "largestFile": limits.DRAWING_BYTES}
    routes = [
        *(_static(path) for path in _STATIC.iterdir() if path.suffix in _MEDIA_TYPES),
        *map(job_route, _JOBS),
        _post("start", requests.Nothing, lambda _: start),
        _post("contents", requests.Nothing, lambda _: folder.contents()),
        _post("open", TextSource, folder.opened),
        _post("stamp", TextSource, lambda source: folder.stamp(source.name) if source.kind == "file" else None),
        _post("changed", requests.Named, lambda request: folder.changed(request.name)),
        _post(
            "save",
            requests.Save,
            lambda request: folder.save(request.source, request.name, request.text, request.stamp),
        ),
        _post(
            "keep",
            requests.Keep,
            lambda request: folder.keep(request.source, request.edits, request.writer, request.seen),
        ),
        _post("decode", requests.File, lambda file: decoded(b64decode(file.data), Path(file.name))),
        _post("document", requests.OfText, lambda request: for_json(document_of(request.text))),
        _post("edit", requests.EditRequest, lambda request: ticked(edited(request.text, request.edits))),
        _post("library", requests.Nothing, lambda _: [entry.to_dict() for entry in library().values()]),
        _post("changes", requests.Changes, _changes),
    ]
    page = HTMLResponse((_STATIC / "index.html").read_text(encoding="utf-8").replace("{token}", token))
    return Starlette(routes=[Route("/", page, methods=["GET"]), Mount(f"/{token}", routes=routes)], lifespan=lifespan)
