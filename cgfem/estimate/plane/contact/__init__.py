"""What the contacts add to the estimate: their zones, singular points and pressures."""
