"""`retakt monitor`: the KPI and alert topics as Prometheus metrics."""
