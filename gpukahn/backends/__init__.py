"""The only callers of the kernels: native threads on the CPU, and CUDA through CuPy."""
