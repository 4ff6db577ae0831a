"""The first stage: every knot goes that the curve does not need."""
