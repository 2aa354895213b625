"""The engine process: it owns graphs, applies their streams and publishes their scores."""
