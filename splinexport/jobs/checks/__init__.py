"""The checks of a result and of its file against OpenCascade."""
