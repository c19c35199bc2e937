"""Workers that hold shards of days: Ray actors, or their twin in this process."""
