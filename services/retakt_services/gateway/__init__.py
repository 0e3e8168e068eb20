"""`retakt gateway`: the HTTP API, writing to Kafka and answering from a mirror of its topics."""
