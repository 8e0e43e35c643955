"""The database: its connections, its tables and the rights that it needs."""

__all__ = ["database", "rights", "sql_tables"]
