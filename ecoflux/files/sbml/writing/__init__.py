"""From a listing to an SBML file. `document` is the way in."""
