"""The greedy set cover and its oracles."""
