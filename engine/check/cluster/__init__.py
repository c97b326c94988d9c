"""One search spread over the ranks of an MPI job. Every rank runs the same program."""
