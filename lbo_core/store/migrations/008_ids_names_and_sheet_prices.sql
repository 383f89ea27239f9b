-- The events so far joined ids whatever their punctuation, and are always replayed that way.
ALTER TABLE id_events ADD COLUMN unit VARCHAR;  -- of a station that is described
ALTER TABLE id_events ADD COLUMN loose BOOLEAN DEFAULT true;
-- Later files may go by the names that stations have already. These events join nothing themselves.
INSERT INTO id_events
SELECT DISTINCT import_id, 2147483647, 'station', 'describe', station,
    if(list_contains(supplied, 'name'), coalesce(name, ''), NULL),
    if(list_contains(supplied, 'consumer_unit'), coalesce(consumer_unit, ''), NULL), true
FROM stations JOIN batches ON batches.batch IN (stations.batch, stations.first_batch);

-- A unit's own name and purpose, from the list of units or from a sheet of invoices.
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
