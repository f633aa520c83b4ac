"""Life distributions, renewal functions, and users' own formulas for them."""
