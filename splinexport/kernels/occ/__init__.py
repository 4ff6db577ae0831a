"""OpenCascade through OCP."""
