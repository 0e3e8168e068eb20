"""The HTTP API, which `serve` and `gateway` share."""
