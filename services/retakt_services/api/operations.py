"""Health and metrics, which every service has."""

import time

from fastapi import APIRouter, Depends, Request, Response
from prometheus_client import CONTENT_TYPE_PLAIN_0_0_4
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from retakt_services.api.access.guards import may_read_metrics
from retakt_services.api.backend import Service, Unavailable
from retakt_services.api.problems import documented
from retakt_services.metrics.service import ServiceMetrics

router = APIRouter()


@router.get("/healthz")
async def health() -> dict[str, str]:
    """The process is alive."""
    return {"status": "ok"}


@router.get("/readyz", responses=documented(503))
async def readiness(request: Request) -> dict[str, str]:
    """The service can do its work. If not, the problem says why."""
    service: Service = request.app.state.service
    if reason := service.why_not_ready():
        raise Unavailable(reason)
    return {"status": "ready"}


@router.get(
    "/metrics", dependencies=[Depends(may_read_metrics)], response_class=Response, responses=documented(401, 403)
)
def metrics(request: Request) -> Response:
    """Metrics in Prometheus's text format."""
    service: Service = request.app.state.service
    return Response(service.metrics.exposition(), media_type=CONTENT_TYPE_PLAIN_0_0_4)


class TimeRequests:
    """Middleware that times each request that has a route."""

    def __init__(self, app: ASGIApp, metrics: ServiceMetrics) -> None:
        self._app, self._metrics = app, metrics

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        started = time.monotonic()

        async def send_timed(message: Message) -> None:
            if message["type"] == "http.response.start" and scope["method"] in ("GET", "POST") and "route" in scope:
                labels = (scope["method"], scope["route"].path_format, message["status"])
                self._metrics.requests.labels(*labels).observe(time.monotonic() - started)
            await send(message)

        await self._app(scope, receive, send_timed)
