"""Readers of users' files, Arrow schemas and the run folder."""
