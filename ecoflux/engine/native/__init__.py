"""The code that numba compiles, once for all models. `driver.advance` is its one entry."""
