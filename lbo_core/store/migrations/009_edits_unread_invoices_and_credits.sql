-- Edits that are not imports.
-- Each has a number, and a place among the imports. Those made so far kept no rows, and cannot be undone.
CREATE OR REPLACE TABLE edits AS SELECT *, (row_number() OVER (ORDER BY rowid))::INTEGER AS number,
    (SELECT coalesce(max(import_id), 0) FROM imports WHERE imports.made_at <= edits.made_at) AS after_import,
    []::INTEGER[] AS made_imports, []::INTEGER[] AS withdrawn_imports, false AS can_be_undone,
    NULL::TIMESTAMP AS undone_at
FROM edits;
-- Each row that an edit changed, before and after, as JSON. It is `null` on the side where there was none.
CREATE TABLE edited_rows (
    edit INTEGER NOT NULL, table_name VARCHAR NOT NULL, old_row VARCHAR NOT NULL, new_row VARCHAR NOT NULL
);


-- Invoices that could not be read.
-- `digest` is the hash of a file's bytes, `figures` and `problems` are JSON, and `typed_in` is an import.
CREATE TABLE unread_invoices (
    key VARCHAR NOT NULL, digest VARCHAR NOT NULL, file VARCHAR NOT NULL, page INTEGER NOT NULL,
    figures VARCHAR NOT NULL, problems VARCHAR NOT NULL, received_at TIMESTAMP NOT NULL,
    first_batch INTEGER NOT NULL, typed_in INTEGER
);
CREATE TABLE unread_files (digest VARCHAR NOT NULL, content BLOB NOT NULL);
CREATE TABLE discarded_invoices (key VARCHAR NOT NULL, file VARCHAR NOT NULL);


-- Finished work.
ALTER TABLE interventions ADD COLUMN former_subgroup VARCHAR;
ALTER TABLE interventions ADD COLUMN former_modality VARCHAR;
ALTER TABLE interventions ADD COLUMN former_kw DOUBLE;
ALTER TABLE interventions ADD COLUMN former_peak_kw DOUBLE;


-- Answers about the layouts of invoices.
-- `answer` is JSON, and says where a layout prints a field. It counts for as long as its import stands.
CREATE TABLE invoice_answers (import_id INTEGER NOT NULL, answer VARCHAR NOT NULL);


-- Taxes from 2027.
-- What holds for the whole utility, such as its kind of `buyer`.
CREATE TABLE utility (name VARCHAR NOT NULL, value VARCHAR NOT NULL);
ALTER TABLE tax_rates ADD COLUMN public_cut_pct DOUBLE;
ALTER TABLE invoices ADD COLUMN public_cut_pct DOUBLE;
ALTER TABLE invoices ADD COLUMN icms_on_cbs BOOLEAN;


-- Credits from net metering.
ALTER TABLE consumer_units ADD COLUMN lease_brl_month DOUBLE;
ALTER TABLE consumer_units ADD COLUMN lease_brl_kwh DOUBLE;
ALTER TABLE invoices ADD COLUMN credit_balance_kwh DOUBLE;
ALTER TABLE invoices ADD COLUMN expiring_kwh DOUBLE;
ALTER TABLE invoices ADD COLUMN expiring_on DATE;


-- Suppliers in the free market.
ALTER TABLE consumer_units ADD COLUMN supply_contract VARCHAR;
CREATE TABLE supplier_prices (
    batch INTEGER NOT NULL, consumer_unit VARCHAR, supply_contract VARCHAR, valid_from DATE NOT NULL,
    valid_to DATE, price_brl_mwh DOUBLE, supplier VARCHAR,
    file_row INTEGER, first_batch INTEGER, first_row INTEGER
);

