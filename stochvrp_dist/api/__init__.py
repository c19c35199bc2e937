"""The Python interface. The commands are thin callers of it."""
