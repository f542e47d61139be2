"""Units in which every element is a dimension of its own, so that mg C and mg P do not add.

chemistry      elements, formulas and molar masses
registry       the dimensions and exact size of each unit word
unit           `Unit`, a product of such words
spelling       text, or a pint quantity, to `Unit`
temperatures   readings and differences, and how each converts
cf             units as NetCDF files spell them
measures       whatever a user passes as a value, to its numbers and unit
working        the one unit for each dimension in which a model is solved
"""
