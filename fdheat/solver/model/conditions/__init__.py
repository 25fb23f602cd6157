"""What can hold on a boundary. Each kind is a subclass of `base.Condition`, in a file of its own."""
