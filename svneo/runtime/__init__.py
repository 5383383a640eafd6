"""What the machine offers: compiled kernels, threads, memory and time."""
