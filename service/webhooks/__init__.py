"""Pushes notifications to URLs: at least once, in order, and signed."""
