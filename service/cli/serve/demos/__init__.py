"""Made-up graphs that keep changing, for `serve --demo`."""
