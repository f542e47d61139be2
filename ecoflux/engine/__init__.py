"""Machine code for the equations, and the steppers that solve them."""
