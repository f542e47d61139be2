"""Limits on input and output, far above real use. docs/model-files.md lists them.

Each turns what would exhaust the memory, the stack or the user's patience into a clear refusal.
"""

FILE_BYTES = 20_000_000  # of a model file, apart from the numbers of its tables
FILE_BYTES_WITH_TABLES = 1_000_000_000  # it is read whole
FILE_NESTING = 40  # levels of keys, or of files that name other files; both are read recursively
FILE_VALUES = 2_000_000  # counted after aliases are expanded, as a short file can stand for many
EXPRESSION_LENGTH = 100_000  # characters
EXPRESSION_NESTING = 60  # brackets, signs and powers; the parser recurses for each
UNIT_EXPONENT = 24  # a unit's size is an exact fraction, which grows with its exponent
TABLE_BYTES = 200_000_000  # of a table in a text file, which is read whole
FORCING_BREAKS = 20_000_000  # times in one run at which a repeating table stops the solver
SWEEP_RUNS = 100_000_000  # in one sweep
OUTPUT_VALUES = 200_000_000  # 1.6 GB of doubles
