"""Fixed delivery routes for orders that change from day to day."""
