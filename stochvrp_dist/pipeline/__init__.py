"""The stages of a command: from inputs to a checked request, and from that to a folder."""
