"""The expression graph, and everything that reads, prints, differentiates or measures it.

nodes         what a node holds, and the walk over nodes
printing      nodes to text
graph         `Expr`, the node that formulas are built from; substitution
functions     exp, minimum, where and the rest
roots         implicit equations
parser        text to `Expr`
evaluate      values, with NumPy
derivatives   exact derivatives
factors       division by a factor that every term has
polynomials   exact expansion, for proofs
inference     the unit of an expression
temperature   what °C means in one
temperature_uses, temperature_weights   which given temperatures are differences
memory        a pause for the cycle collector
"""
