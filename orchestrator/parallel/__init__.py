"""Sharing simulations among local cores or a Dask cluster."""
