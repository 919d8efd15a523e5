"""One folder for each method. Its `method.py` holds its `METHOD`, a `picking.method.Method`."""
