"""Components with their policies: the programmes open to each, and the limits on them."""
