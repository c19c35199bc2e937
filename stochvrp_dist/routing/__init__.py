"""Routing for known days: annealing, PyVRP, shortest paths and shortcuts."""
