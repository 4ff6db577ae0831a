"""Our own JSON form."""
