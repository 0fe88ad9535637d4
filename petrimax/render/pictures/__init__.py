"""The views of each kind of model and result, one module each."""
