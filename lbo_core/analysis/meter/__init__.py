"""What a meter's invoices say: the audit, the best contract, and the power factor."""
