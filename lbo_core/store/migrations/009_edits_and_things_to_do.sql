-- Edits that are not imports.


-- Invoices that could not be read.


-- Finished work.

