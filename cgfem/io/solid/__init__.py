"""Reading solids: STEP files and CAD shapes through OpenCascade, and STL files."""
