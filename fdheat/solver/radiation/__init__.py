"""Grey, diffuse radiation between the surfaces of a 2D section (docs/method.md, "Radiation between surfaces")."""
