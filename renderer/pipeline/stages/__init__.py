"""The kernels, one module a stage."""
