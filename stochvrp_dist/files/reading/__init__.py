"""Readers of the user's input. Every table goes through `table.read_table`."""
