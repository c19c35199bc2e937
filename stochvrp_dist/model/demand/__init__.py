"""Sources of days: a history, a named model or the user's own sampler."""
