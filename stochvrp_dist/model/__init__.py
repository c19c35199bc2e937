"""The problem, a plan and a day's answer, in the user's own ids and units."""
