"""Benchmarks: our signer beside Knot and BIND, the pipeline, and providers with many zones."""
