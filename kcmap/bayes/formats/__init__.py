"""One network format a file. Each reader fills a `Draft`, which does the checking."""
