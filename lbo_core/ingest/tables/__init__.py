"""Makes checked tables from sheets, invoices, EPANET files and ANEEL's site, through the other stages."""
