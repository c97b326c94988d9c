"""One search spread over threads, or over the ranks of an MPI job."""
