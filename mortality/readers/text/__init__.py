"""What a column's name, a title or a label of age or year says."""

__all__ = ["ages_and_years", "titles", "vocabulary", "words"]
