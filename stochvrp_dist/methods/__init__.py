"""The default and padded methods, and how any method is fitted to days."""
