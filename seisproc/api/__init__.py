"""The Python functions. Nothing here imports NumPy until one is called."""
