"""Statistics on the costs of days."""
