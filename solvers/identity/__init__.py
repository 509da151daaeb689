"""What makes two solvers the same, so that a stored run may be reused."""
