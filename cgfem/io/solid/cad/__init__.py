"""All that calls OpenCascade. Only `process` can be imported without the extra `cad`."""
