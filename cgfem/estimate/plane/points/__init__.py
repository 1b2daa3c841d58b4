"""Values at points, with their errors: hot spots, probes, extremes and sections."""
