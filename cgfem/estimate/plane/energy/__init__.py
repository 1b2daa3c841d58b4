"""The error in the energy norm."""
