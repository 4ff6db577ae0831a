"""The search within a tolerance: first knots from below or from above, and then moving them."""
