"""Units in which every element is a dimension of its own, so that mg C and mg P do not add.

chemistry   elements, formulas and molar masses
registry    the dimensions and exact size of each unit word
unit        `Unit`, a product of such words
spelling    text, or a pint quantity, to `Unit`
working     the one unit for each dimension in which a model is solved
"""
