"""The applications: health and metrics alone, or the whole API."""

import asyncio
from functools import cache
from importlib.metadata import version
from typing import Any

from fastapi import FastAPI
from fastapi.openapi.utils import get_openapi

from retakt_services.api import events, lines, operations, plants, rejections, reports, stream, studies
from retakt_services.api.access import sign_in
from retakt_services.api.access.exposure import Exposure
from retakt_services.api.backend import Backend, Service
from retakt_services.api.problems import Problem, answer_with_problems
from retakt_services.api.schemas import components, opened
from retakt_services.dashboard import files, pages, plant_page, previews
from retakt_services.dashboard import studies as dashboard_studies
from retakt_services.loan_desk import LoanDesk
from retakt_services.relays.receivers import relays_for
from retakt_services.relays.settings import RelaySettings
from retakt_services.settings import HttpSettings

_STUDIES_AT_ONCE = 4
_API = (events.router, stream.router, studies.router, reports.router, lines.router, plants.router, rejections.router)
_DASHBOARD = (plant_page.router, pages.router, pages.screen_router, previews.router, dashboard_studies.router)
#: Every route of the whole API.
ROUTERS = (*_API, *_DASHBOARD, files.router, sign_in.router, operations.router)


def operations_app(service: Service, settings: HttpSettings) -> FastAPI:
    app = FastAPI(openapi_url=None)
    app.state.service, app.state.settings, app.state.closing = service, settings, asyncio.Event()
    app.state.companions = []
    service.metrics.ready.set_function(lambda: service.why_not_ready() is None)
    app.add_middleware(operations.TimeRequests, metrics=service.metrics)
    answer_with_problems(app)
    sign_in.use_provider(app, settings)
    app.include_router(operations.router)
    return app


def api_app(backend: Backend, settings: HttpSettings, relays: RelaySettings | None = None) -> FastAPI:
    app = operations_app(backend, settings)
    app.state.exposure = Exposure(settings)
    app.state.studies = asyncio.Semaphore(_STUDIES_AT_ONCE)
    app.state.study_aside = asyncio.Lock()
    app.state.companions += [LoanDesk(backend), *(relays_for(relays, backend) if relays else ())]
    for router in (each for each in ROUTERS if each is not operations.router):
        app.include_router(router)
    app.add_exception_handler(rejections.UnknownLine, rejections.answer_for_an_unknown_line)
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
