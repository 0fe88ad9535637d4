"""The one reader of tables, from delimited text, workbooks and pandas frames."""
