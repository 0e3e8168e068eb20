"""Errors as problem documents (RFC 9457)."""

from http import HTTPStatus
from typing import Any

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from pydantic import BaseModel
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect

from retakt.model.errors import InvalidInput, Mistake
from retakt.model.outgoing import Blockage, Rejection
from retakt_services.api.backend import Unavailable


class Detail(BaseModel):
    place: str
    cause: str


class Problem(BaseModel):
    """Why a request failed."""

    type: str = "about:blank"
    title: str
    status: int
    detail: str
    errors: list[Detail] | None = None
    rejections: list[Rejection] | None = None
    blockage: Blockage | None = None


class Refusal(Exception):
    """Ends a request with a problem document."""

    def __init__(self, status: int, detail: str, headers: dict[str, str] | None = None, **more: Any) -> None:
        self.problem = Problem(title=HTTPStatus(status).phrase, status=status, detail=detail, **more)
        self.headers = headers

    @classmethod
    def of(cls, status: int, error: InvalidInput) -> "Refusal":
        return cls(status, str(error), errors=[Detail(**mistake._asdict()) for mistake in error.mistakes])

    def response(self) -> Response:
        body = self.problem.model_dump_json(exclude={name for name, value in self.problem if value is None})
        return Response(body, self.problem.status, self.headers, "application/problem+json")


def documented(*statuses: int) -> dict[int | str, dict[str, Any]]:
    """The `responses` of a route that may answer with these problems."""
    content = {"application/problem+json": {"schema": {"$ref": "#/components/schemas/Problem"}}}
    return {status: {"description": HTTPStatus(status).phrase, "content": content} for status in statuses}


def answer_with_problems(app: FastAPI) -> None:
    async def handle(_: Request, error: Exception) -> Response:
        return _as_refusal(error).response()

    for kind in (
        Refusal,
        InvalidInput,
        Unavailable,
        RequestValidationError,
        HTTPException,
        ClientDisconnect,
        Exception,
    ):
        app.add_exception_handler(kind, handle)


def _as_refusal(error: Exception) -> Refusal:
    match error:
        case Refusal():
            return error
        case InvalidInput():
            return Refusal.of(422, error)
        case Unavailable():
            return Refusal(503, str(error), {"Retry-After": "1"})
        case RequestValidationError():
            return Refusal.of(422, InvalidInput(*(Mistake(str(e["loc"][-1]), e["msg"]) for e in error.errors())))
        case HTTPException():
            return Refusal(error.status_code, error.detail, dict(error.headers or {}))
        case ClientDisconnect():
            return Refusal(400, "the request ended early")
    return Refusal(500, "an internal error; the service's log has the cause")
