"""The dashboard with 200 lines and one of 1,000 tasks, in Chromium; and the import of a 5,000-row workbook."""

import argparse
import random
import shutil
import statistics
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import openpyxl

from benchmarks.footprint import measure
from benchmarks.instances import event, random_line, random_tasks
from tests.support.browser import chromium
from tests.support.processes import Service


def timed(action: Callable[[], object]) -> float:
    started = time.monotonic()
    action()
    return time.monotonic() - started


def workbook(folder: Path) -> None:
    book = openpyxl.Workbook()
    book.active.append(["Task", "Description", "Time (s)", "Predecessors"])
    for task in random_tasks(5_000, random.Random(0)):
        book.active.append([int(task["id"]), f"Step {task['id']}", task["time"], ";".join(task["after"])])
    book.save(folder / "tasks.xlsx")
    print(f"retakt import, 5,000 rows, start to exit: {measure('import', folder / 'tasks.xlsx')[0]:.2f} s")


def pages(folder: Path) -> None:
    with Service(folder, "serve", "--data", folder / "data") as service, chromium(shutil.which("chromium")) as browser:
        service.ready()
        lines = [random_line(f"line {n}", 40, 6, n) for n in range(199)] + [random_line("large", 1_000, 60)]
        for line in lines:
            service.decide(event("line.defined", line["id"], {"line": line | {"policy": {"time_limit": 0.2}}}))
        page = browser.new_page()

        def show(address: str, sign: str) -> None:
            page.goto(f"{service.url}/#/{address}")
            page.locator(sign).first.wait_for()

        for address, sign in (("", "text=line 198"), ("line/large/graph", "#graph"), ("line/large/plan", "#yamazumi")):
            print(f"/#/{address}: {timed(lambda a=address, s=sign: show(a, s)):.2f} s")
        delays = []
        for version in range(2, 12):
            worker = service.get("large/plan")["stations"][version]["workplaces"][0]["workers"][0]
            service.decide(event("worker.absent", "large", {"worker": worker}, version))
            shown = f"document.querySelector('#version').textContent == 'Plan {version}'"
            delays.append(timed(lambda shown=shown: page.wait_for_function(f"() => {shown}")))
        print(
            f"from a published plan to the screen: median {statistics.median(delays):.2f} s, most {max(delays):.2f} s"
        )


def main() -> None:
    argparse.ArgumentParser(description=__doc__).parse_args()
    with tempfile.TemporaryDirectory() as folder:
        workbook(Path(folder))
        pages(Path(folder))


if __name__ == "__main__":
    main()
