"""What the readers and writers share: loading, decoding, options, names and messages."""
