"""Many variants of one linear model, each with proven bounds, from a few full solves (docs/method.md, "Variants")."""
