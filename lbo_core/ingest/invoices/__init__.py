"""Reads electricity invoices in the forms in which distributors issue them: PDF and NF3e XML."""
