"""The thesis's other recoveries, for comparison."""
