"""The Arrow tables that cross between the driver and the workers."""
