"""What the columns of users' tables mean: sites, distances, days, orders and routes."""
