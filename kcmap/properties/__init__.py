"""One checker a file. Each gives a `Verdict`, and a failure comes with a witness."""
