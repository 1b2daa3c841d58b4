"""The cross-section of a beam along z: its properties, and its stress under given forces."""
