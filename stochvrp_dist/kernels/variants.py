"""The kinds of problem that have kernels of their own, so that none pays for another's rules."""

PLAIN, RULES, SHIFTS, STOPS = VARIANTS = "plain", "rules", "shifts", "stops"
