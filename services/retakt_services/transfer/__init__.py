"""`retakt export` and `retakt restore`: moving all lines between SQLite files and Kafka topics."""
