"""Reads a Kafka topic into a graph, exactly once."""
