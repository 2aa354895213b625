"""Backups: a logical copy of graphs in one file, which any supported server can take back."""
