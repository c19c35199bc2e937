"""The order of a route's stops where idle ones are skipped: the probabilistic TSP (Jaillet, 1988).

Each order keeps the route that it rides, so only lengths change. A move is priced on true days by
the few arcs that it changes on each (Birattari et al., 2008), however long the route is.
"""
