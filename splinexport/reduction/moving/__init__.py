"""The third stage: knots move, and the parameter too if it is free, so that more can go."""
