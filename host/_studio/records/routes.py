"""The files that a tab fetches or sends for a person. No name that a user gave is ever part of a file's name."""

from collections.abc import Awaitable, Callable
from contextlib import suppress
from datetime import date
from pathlib import PurePath

from starlette.concurrency import run_in_threadpool
from starlette.requests import ClientDisconnect, Request
from starlette.responses import HTMLResponse, JSONResponse, PlainTextResponse, Response, StreamingResponse
from starlette.routing import Route

from myoloop._errors import MyoloopError
from myoloop._model import Model
from myoloop.core.format import MAX_BYTES
from myoloop.host._studio.people import MAX_NAME_LENGTH, Wearer, checked_name
from myoloop.host._studio.records.archive import zipped
from myoloop.host._studio.records.changing import Question, tell_tabs, under_way
from myoloop.host._studio.records.models import doubts
from myoloop.host._studio.records.report import day_from, render_report
from myoloop.host._studio.session import Session


def person_routes(session: Session) -> list[Route]:
    def sending(make: Callable[[Wearer, str], Response]) -> Callable[[Request], Awaitable[Response]]:
        async def send(request: Request) -> Response:
            try:
                person = session.people.find(request.path_params["number"])
                return await run_in_threadpool(make, person, request.path_params.get("which", ""))
            except (MyoloopError, OSError) as error:
                return PlainTextResponse(str(error), 404)

        return send

    async def take_model(request: Request) -> Response:
        """It answers as an action does. Unless the query has `sure`, a doubtful model gets a question instead."""
        try:
            person, query = session.people.find(request.path_params["number"]), request.query_params
            given = await _content(request), query.get("name", "")[:MAX_NAME_LENGTH], "sure" in query
            return JSONResponse({"value": await run_in_threadpool(_import, session, person, *given)})
        except (MyoloopError, OSError, ClientDisconnect) as error:
            return JSONResponse({"error": str(error)})

    return [
        Route("/people/{number:int}/export", sending(_archive)),
        Route("/people/{number:int}/reports/{which}", sending(_report)),
        Route("/people/{number:int}/models/{which}", sending(_model)),
        Route("/people/{number:int}/models", take_model, methods=["POST"]),
    ]


def _download(name: str) -> dict[str, str]:
    return {"Content-Disposition": f'attachment; filename="{name}"'}


def _archive(person: Wearer, _: str) -> Response:
    headers = _download(f"person-{person.number}-{date.today()}.zip")
    return StreamingResponse(zipped(person), headers=headers, media_type="application/zip")


def _report(person: Wearer, day: str) -> Response:
    return HTMLResponse(render_report(person, day_from(day), served=True))


def _model(person: Wearer, model_id: str) -> Response:
    model = person.owning(person.models.load(model_id))
    headers = _download(f"person-{person.number}-{model.model_id}.myo")
    return Response(model.to_bytes(), headers=headers, media_type="application/octet-stream")


async def _content(request: Request) -> bytes:
    too_large = MyoloopError(
        f"That file is larger than the {MAX_BYTES >> 20} MiB that a model can be. Choose a .myo file."
    )
    if int(request.headers.get("content-length", 0)) > MAX_BYTES:
        raise too_large
    content = bytearray()
    async for piece in request.stream():
        content += piece
        if len(content) > MAX_BYTES:
            raise too_large
    return bytes(content)


def _import(session: Session, person: Wearer, content: bytes, file_name: str, sure: bool) -> Question | None:
    model = Model(content, _place=file_name or "That file")
    found = doubts(session, person, model)
    if person == session.person and (doing := under_way(session)):
        found.append(f"It may end the {doing} that is under way.")
    if found and not sure:
        text = " ".join([*found, "The model that it replaces is kept."])
        return {"title": f"Give this model to {person.name}?", "text": text, "label": "Import anyway"}
    model = person.owning(model)
    is_new = all(change.model_id != model.model_id for change in person.models.changes())
    session.use_model(model, person=person, origin="imported")
    with suppress(MyoloopError):  # It then has the usual name.
        if is_new:
            person.models.rename(model.model_id, checked_name(PurePath(file_name).stem))
    tell_tabs(session)
    return None
