"""A tight lower bound, by Benders decomposition of the capacity cuts."""
