"""What `engine` exports, and the jobs that the commands and the studio ask for, with their results."""
