"""The camera line under the five demands of Simaria (2006), table 7.4."""

import retakt
from retakt_services.demo.shift import HORIZON, camera_line

#: Units of models A, B and C, and the workers in the thesis's plan.
SCENARIOS = [
    ((1610, 390, 1670), 9),
    ((3150, 1330, 3130), 14),
    ((5230, 2720, 6580), 26),
    ((3150, 390, 3130), 12),
    ((3150, 1330, 6580), 20),
]


def main() -> None:
    for units, published in SCENARIOS:
        demand = {"horizon": HORIZON, "units": dict(zip("ABC", units, strict=True))}
        plan = retakt.balance(camera_line() | {"demand": demand, "workers": None})
        proof = "proven" if plan.search.optimal else f"bound {plan.search.bound.workers}"
        print(f"{units}: {plan.status} with {plan.kpis.workers_assigned} workers ({proof}); the thesis has {published}")


if __name__ == "__main__":
    main()
