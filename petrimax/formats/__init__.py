"""Reading and writing files: one module a format, over one shared table reader."""
