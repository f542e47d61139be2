"""Food webs from tables and graphs, and the model that starts from one.

`reading.read_web` fills a `draft` of species and links:

1. `sources` opens each table with the `options`, and `traits` reads the nodes.
2. Links come from `graphs`, from `edge_lists` if `edge_columns` finds who eats and who is eaten,
   or else from `matrices`. A matrix is found by `matrix_headers`, taken apart by `matrix_parts`,
   and given its species by `matrix_names`.
3. `guilds` marks detritus and Ecopath's types. `words` has all that headings and names can mean.

`starting_model` makes a runnable model of what was read: `starter_roles` and `allometry` decide
what each species is, and `starter` writes the text. `niche` draws a random web.
"""
