"""A model's description, and what a component sees of it. Nothing here knows of solving.

What was written    `description` holds `pools`, `fluxes`, `forcing`, `events` and `webs`. Each is
                    an immutable record (`records`), whose values are kept as text (`fields`).
Shorter spellings   `boxes`, `webs` and `variants` all end as one flat description.
What a component    `binding` turns its text into expressions and `stocks`. It then declares its
sees                rates to a `scope`, which notes them in the model's `workspace`.
"""
