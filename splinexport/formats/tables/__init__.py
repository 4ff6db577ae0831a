"""Point tables: delimited text, Excel workbooks and NumPy arrays."""
