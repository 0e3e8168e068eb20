"""Orders for a twin line, and how to pair them. Times are in the document's time unit."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from retakt.model import limits
from retakt.model.base import Cost, Count, Document, Id
from retakt.model.consistency import refuse, repeated, unknown
from retakt.model.line_fields import TimeUnit
from retakt.model.parts import Station, Task
from retakt.model.policy import Policy


class Product(Document):
    id: Id
    tasks: Annotated[list[Task], Field(min_length=1, max_length=limits.TASKS // 2)]
    """With one time each. Pins name the stations of the product's own line."""


class Order(Document):
    id: Id
    product: Id
    quantity: Annotated[Count, Field(ge=1, le=10**9)]


class Orders(Document):
    """Two lines with the same stations stand side by side and flow in opposite directions."""

    time_unit: TimeUnit = "s"
    stations: Annotated[list[Station], Field(min_length=1, max_length=limits.STATIONS)]
    """Of one line, in flow order. There is one worker for each."""
    labour_cost: Cost = 1
    """Of one worker for one hour."""
    products: Annotated[list[Product], Field(min_length=1, max_length=limits.MODELS)]
    orders: Annotated[list[Order], Field(min_length=1, max_length=limits.GROUPS)]
    """In the order of their arrival."""
    policy: Policy = Policy()

    @model_validator(mode="after")
    def _holds_together(self) -> Self:
        refuse(repeated("products", "product", (product.id for product in self.products)))
        refuse(repeated("orders", "order", (order.id for order in self.orders)))
        refuse(unknown("orders", "product", (o.product for o in self.orders), {p.id for p in self.products}))
        return self


class Pace(Document):
    """How one product runs alone, or two run together."""

    products: list[str]
    cycle_time: float
    workers: int
    cost: float
    """Gallo's direct assembly cost of one cycle: cycle time x workers x labour cost."""
    saving: float = 0.0
    """Against one unit of each alone."""


class Run(Document):
    """A stretch of the schedule: `quantity` units of each of one or two orders."""

    orders: list[str]
    products: list[str]
    quantity: int
    start: float
    end: float
    cost: float


class Pairing(Document):
    alone: list[Pace]
    pairs: list[Pace]
    """The best first."""
    schedule: list[Run]
    cost: float
    cost_alone: float
