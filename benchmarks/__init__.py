"""Speed, scale and the long experiments. `python -m benchmarks --help` lists them."""
