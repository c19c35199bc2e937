"""A process that serves one PyVRP search after another, through its standard streams.

On some problems PyVRP's local search never returns, and no thread can be stopped. This process then
reports the best that was found, and ends.
"""

import os
import pickle
import sys
import threading

from stochvrp_dist.routing.pyvrp_search import Searching

POLL_SECONDS = 0.1


def _serve() -> None:
    caller = os.getppid()
    while True:
        try:
            searching = Searching(pickle.load(sys.stdin.buffer))
        except (EOFError, pickle.UnpicklingError):  # the caller has ended
            return
        thread = threading.Thread(target=searching.run, daemon=True)
        thread.start()
        while thread.is_alive() and not searching.due.expired() and os.getppid() == caller:
            thread.join(POLL_SECONDS)
        found = searching.found
        try:
            pickle.dump(found, sys.stdout.buffer)
            sys.stdout.buffer.flush()
        finally:
            if found.has_stalled:
                os._exit(0)


if __name__ == "__main__":
    _serve()
