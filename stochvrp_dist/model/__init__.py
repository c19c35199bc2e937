"""The problem, a plan and a day's answer, with their invariants."""
