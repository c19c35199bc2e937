"""A run as one web page, which needs no network."""
