"""Deleting a book or a basis, with every byte of it."""
