"""Life distributions from failure records, by maximum likelihood."""
