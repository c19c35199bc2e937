"""Turning any file into a table, however it was saved. Every table goes through `read_table`."""
