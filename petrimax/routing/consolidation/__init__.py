"""Where `Dispatch` is looked for until the list of public names follows it."""
