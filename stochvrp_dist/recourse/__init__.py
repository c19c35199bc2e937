"""One day's answer: which order rides which fixed route, and how the rest is routed."""
