"""The equations, one to a file. `physics.Physics` says what each must state."""
