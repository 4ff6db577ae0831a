"""The second stage: the cheapest of the source's own knots go, within a tolerance."""
