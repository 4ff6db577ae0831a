"""What all stages share: the working forms, the bound, the cost of a knot, and what must stay."""
