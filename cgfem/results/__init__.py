"""What `solve` returns: the numbers with their errors, the summary and the warnings."""
