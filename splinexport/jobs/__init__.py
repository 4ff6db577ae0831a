"""The public verbs, which join reading, reduction, writing and checking; and their reports."""
