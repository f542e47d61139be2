"""Limits on input and output, far above real use. docs/model-files.md lists them."""

FILE_BYTES = 20_000_000
FILE_NESTING = 40
FILE_VALUES = 2_000_000  # counted after aliases are expanded
EXPRESSION_LENGTH = 100_000
EXPRESSION_NESTING = 60
UNIT_EXPONENT = 24
TABLE_BYTES = 200_000_000
FORCING_BREAKS = 20_000_000
SWEEP_RUNS = 100_000_000
OUTPUT_VALUES = 200_000_000  # 1.6 GB of doubles
