"""What every algorithm runs on: array types, compiling, vector instructions and threads."""
