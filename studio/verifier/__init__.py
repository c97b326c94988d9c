"""The Verifier tab."""
