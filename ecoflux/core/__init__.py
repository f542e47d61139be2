"""A model's description: parameters, pools, fluxes. It knows nothing of solving."""
