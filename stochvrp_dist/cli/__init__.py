"""The `stochvrp` command."""
