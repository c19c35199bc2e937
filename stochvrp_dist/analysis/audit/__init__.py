"""The audit: whether routes and deliveries keep every rule, and cost what is claimed.

It works in the user's own numbers, from the problem's bare data. It must call nothing that the
searches, the pricing or the timetable use, or it would share their faults.
"""

from stochvrp_dist.analysis.audit.rules import Audit
from stochvrp_dist.analysis.audit.trips import Breach

__all__ = ["Audit", "Breach"]
