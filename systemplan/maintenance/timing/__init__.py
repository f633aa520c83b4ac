"""Working out PM times and the ages that they leave, for several policies."""
