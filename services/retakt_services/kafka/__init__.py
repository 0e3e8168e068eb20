"""What the three Kafka services share: the connection, the topics and the formats of their records."""
