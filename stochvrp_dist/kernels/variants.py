"""The kinds of problem that have kernels of their own, so that none pays for another's rules."""

PLAIN, RULES, SHIFTS = VARIANTS = "plain", "rules", "shifts"
