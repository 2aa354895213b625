"""The `centralive` command."""
