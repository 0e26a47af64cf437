"""The C kernels and their binding. Every array is checked here before C sees its address."""
