"""What all compiled code shares: the network, the rules of a route, tours and random numbers."""
