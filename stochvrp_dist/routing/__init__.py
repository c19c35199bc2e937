"""Routing for one known day: PyVRP, shortest paths and shortcuts."""
