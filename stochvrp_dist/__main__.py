"""`python -m stochvrp_dist` is the `stochvrp` command."""

from stochvrp_dist.cli.main import main

if __name__ == "__main__":
    main()
