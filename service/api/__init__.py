"""The API process. It holds no state of its own, so any number of them give the same answers."""
