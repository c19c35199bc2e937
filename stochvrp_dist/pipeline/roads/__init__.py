"""Road distances and driving times, from an OSRM server that the user names."""
