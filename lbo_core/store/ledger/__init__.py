"""The ledger: keeps what each import's files said, and adds that up into the fleet's current tables.

An import *stands* until it is undone. docs/glossary.md has the ledger's other words.
"""
