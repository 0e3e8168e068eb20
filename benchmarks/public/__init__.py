"""Suites from the field's public files, which the user has put in a folder. docs/benchmarks.md says where they are."""
