"""How much one file may ask of us. Each limit is far above real files; past it we refuse at once."""

# A million rows of seven 17-digit numbers take 150 MB. Packed files count as unpacked.
MAX_FILE_BYTES = 256 * 2**20
# Rows of a table, or points and poles of a drawing. A finely scanned outline has a hundredth of this.
MAX_POINTS = 5_000_000
# A dense map or a page of outlined text has some tens of thousands.
MAX_CURVES = 200_000
# Blocks within blocks, or `use` within `use`. Drawings rarely pass ten.
MAX_NESTING = 64
# Entities after every block and `use` is expanded.
MAX_EXPANSION = 1_000_000
# Cells of a table, empty ones included: the most rows, with every column that we read and two more.
MAX_CELLS = 10 * MAX_POINTS
# As many as a sheet of Excel has.
MAX_COLUMNS = 16_384
# OpenCascade holds no higher degree.
MAX_DEGREE = 25
