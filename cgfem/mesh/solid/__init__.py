"""Cut an octree with a closed surface of triangles."""
