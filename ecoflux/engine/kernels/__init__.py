"""Lists of expressions as machine code: straight-line if they are short, else as a tape."""
