"""MQTT and webhooks. They run beside the API, in `serve` or in one gateway at a time."""
