"""Linear solvers for a sum of dense blocks: blocks in, solution out."""
