"""Pictures: as plain data, and drawn as SVG or with Matplotlib."""
