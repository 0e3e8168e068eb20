"""`retakt rebalancer`: decides on the lines of the partitions that it is given, with their state in Kafka."""
