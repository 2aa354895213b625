"""What the commands and all processes share about scores: checks, analyses and remarks."""
