"""Beyond yield, in any dimension: limit analysis, and elastoplasticity by Newton's method."""
