"""What a person sees: progress on stderr, and results as text."""
