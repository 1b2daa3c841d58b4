"""The errors of steady conduction: of the flux, of temperatures, and of the stress that follows."""
