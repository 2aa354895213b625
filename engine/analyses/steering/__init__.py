"""Edge edits that bring the scores of some nodes near their targets."""
