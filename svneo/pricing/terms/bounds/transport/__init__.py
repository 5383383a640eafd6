"""The transport bound, which puts a toll on each class of suppliers. docs/model.md derives it. Read `search` first."""
