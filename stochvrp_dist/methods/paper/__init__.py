"""The algorithms of Gørtz, Nagarajan and Saket, and an exact solver to hold them against."""
