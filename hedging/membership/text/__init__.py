"""What a member file's headings and cells say."""

__all__ = ["codes", "contents", "headings", "lexicon", "units"]
