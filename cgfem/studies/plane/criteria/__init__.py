"""The stopping criteria, each with its marker. Their constants are in `estimate.constants`."""
