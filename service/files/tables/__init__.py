"""Turns rows of cells into a graph, for edge lists, spreadsheets and Parquet alike."""
