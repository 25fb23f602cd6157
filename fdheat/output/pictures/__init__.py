"""Pictures of a body and its field."""
