"""Every option that a user can set, declared once."""
