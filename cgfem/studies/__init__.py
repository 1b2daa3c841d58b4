"""Each kind of analysis: how it solves on a space, what its errors are, and where it refines."""
