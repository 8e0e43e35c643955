"""From experience to a basis: a smooth Bayesian ratio of a book's mortality to a reference's."""

__all__ = ["fitting"]
