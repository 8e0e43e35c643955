"""The site. The server renders every page, and each calls what the routes call. One small script keeps a form's files
in the browser while the form is mended, and follows a job."""

__all__ = ["site"]
