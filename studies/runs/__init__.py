"""Many runs at once, each in a process that may be killed, here or on a Dask cluster."""
