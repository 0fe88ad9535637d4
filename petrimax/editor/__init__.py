"""The editor: a page that holds a drawing, and a session that answers for it with the library."""
