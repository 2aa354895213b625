"""Compiled graph searches over plain arrays. Nothing here knows node ids or measures."""
