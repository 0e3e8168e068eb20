"""The applications: health and metrics alone, or the whole API."""

import asyncio
from functools import cache
from importlib.metadata import version
from typing import Any

from fastapi import FastAPI
from fastapi.openapi.utils import get_openapi

from retakt_services.api import events, lines, operations, plants, reports, stream, studies
from retakt_services.api.backend import Backend, Service
from retakt_services.api.problems import Problem, answer_with_problems
from retakt_services.api.schemas import components, opened
from retakt_services.dashboard import files, pages, plant_page, previews
from retakt_services.dashboard import studies as dashboard_studies
from retakt_services.loan_desk import LoanDesk
from retakt_services.settings import HttpSettings

_STUDIES_AT_ONCE = 4
_API = (events.router, stream.router, studies.router, reports.router, lines.router, plants.router)


def operations_app(service: Service, settings: HttpSettings) -> FastAPI:
    app = FastAPI(openapi_url=None)
    app.state.service, app.state.settings, app.state.closing = service, settings, asyncio.Event()
    app.state.companions = []
    service.metrics.ready.set_function(lambda: service.why_not_ready() is None)
    app.add_middleware(operations.TimeRequests, metrics=service.metrics)
    answer_with_problems(app)
    app.include_router(operations.router)
    return app


def api_app(backend: Backend, settings: HttpSettings) -> FastAPI:
    app = operations_app(backend, settings)
    app.state.studies = asyncio.Semaphore(_STUDIES_AT_ONCE)
    app.state.companions.append(LoanDesk(backend))
    for router in (*_API, plant_page.router, pages.router, previews.router, dashboard_studies.router, files.router):
        app.include_router(router)
    app.add_api_route("/openapi.json", openapi, include_in_schema=False)
    return app


@cache
def openapi() -> dict[str, Any]:
    described = FastAPI(separate_input_output_schemas=False)
    for router in (*_API, operations.router):
        described.include_router(router)
    document = get_openapi(
        title="Retakt",
        version=version("retakt"),
        summary="Events in, and plans that move few tasks out.",
        routes=described.routes,
        separate_input_output_schemas=False,
    )
    answers = opened(document["components"]["schemas"])
    requests = (reports.ImportRequest, studies.SimulationRequest, studies.TradeoffRequest)
    document["components"]["schemas"] = answers | components(Problem, *requests)
    return document
