"""SVG files: their elements, styles and lengths, and the curves that make the part."""
