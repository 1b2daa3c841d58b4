"""The shapes of parts. Shared code knows them only as a `Shape`."""
