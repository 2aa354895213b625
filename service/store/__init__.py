"""All that is kept in Redis. No other package knows a key or sends a command."""
