"""Solids, as closed surfaces of flat triangles that know their faces."""
