ALTER TABLE consumer_units ADD COLUMN name VARCHAR;
ALTER TABLE consumer_units ADD COLUMN purpose VARCHAR;
ALTER TABLE invoices ADD COLUMN name VARCHAR;
ALTER TABLE invoices ADD COLUMN purpose VARCHAR;

-- An invoice's prices before tax, where a sheet gives them.
ALTER TABLE invoices ADD COLUMN demand_brl_kw DOUBLE;
ALTER TABLE invoices ADD COLUMN peak_demand_brl_kw DOUBLE;
ALTER TABLE invoices ADD COLUMN offpeak_brl_kwh DOUBLE;
ALTER TABLE invoices ADD COLUMN peak_brl_kwh DOUBLE;
ALTER TABLE invoices ADD COLUMN intermediate_brl_kwh DOUBLE;
ALTER TABLE invoices ADD COLUMN offpeak_tusd_brl_kwh DOUBLE;
ALTER TABLE invoices ADD COLUMN peak_tusd_brl_kwh DOUBLE;
ALTER TABLE invoices ADD COLUMN offpeak_te_brl_kwh DOUBLE;
ALTER TABLE invoices ADD COLUMN peak_te_brl_kwh DOUBLE;
