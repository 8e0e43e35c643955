"""What users upload: datasets, bases and books."""

__all__ = ["bases", "books", "datasets", "folders", "revaluations"]
