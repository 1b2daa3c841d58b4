"""DXF files: their records, the entities that make the part, and writing a boundary."""
