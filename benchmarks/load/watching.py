"""Reading the services' memory and lag while a load runs."""

import re
import threading
import time

from tests.support.processes import Service

_EVERY = 60
_SAMPLE = re.compile(r"^(process_resident_memory_bytes|retakt_consumer_lag\w*)\S* (\S+)$", re.MULTILINE)


class Watcher:
    """Prints a line for each scrape."""

    def __init__(self, services: dict[str, Service]) -> None:
        self._services, self._is_over = services, threading.Event()
        self._thread = threading.Thread(target=self._watch)

    def __enter__(self) -> None:
        self._thread.start()

    def __exit__(self, *_: object) -> None:
        self._is_over.set()
        self._thread.join()

    def _watch(self) -> None:
        started = time.monotonic()
        while not self._is_over.wait(_EVERY - (time.monotonic() - started) % _EVERY):
            figures = (f"{name} {_figures(service)}" for name, service in self._services.items())
            print(f"minute {(time.monotonic() - started) / 60:.0f}: {'; '.join(figures)}", flush=True)


def _figures(service: Service) -> str:
    began = time.monotonic()
    samples = _SAMPLE.findall(service.http.get("/metrics").text)
    memory = sum(float(value) for name, value in samples if name.startswith("process"))
    lag = sum(float(value) for name, value in samples if not name.startswith("process"))
    return f"{memory / 2**20:,.0f} MB, lag {lag:,.0f}, scrape {time.monotonic() - began:.1f} s"
