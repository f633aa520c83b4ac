"""Each basic event's chance of being down, against time."""
