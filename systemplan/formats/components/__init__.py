"""Components tables: life, cost and policy for the basic events of any model."""
