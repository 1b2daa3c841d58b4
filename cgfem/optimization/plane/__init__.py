"""The responses of plane parts, and their sensitivities to first order."""
