"""What is asked for: each goal has a value in the computed fields, and the load of its adjoint problem."""
