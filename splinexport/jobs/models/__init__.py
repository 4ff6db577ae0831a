"""The steps of `slim`: reducing a model's splines, putting back those that break it, and the report."""
