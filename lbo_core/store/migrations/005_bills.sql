-- A batch of PDFs or XML files names each of them: a row's file_row is its place in this list.
ALTER TABLE batches ADD COLUMN parts VARCHAR[];

ALTER TABLE consumer_units ADD COLUMN phases INTEGER;
ALTER TABLE consumer_units ADD COLUMN transformer_loss_pct DOUBLE;
ALTER TABLE consumer_units ADD COLUMN connected_on DATE;
ALTER TABLE consumer_units ADD COLUMN public_body VARCHAR;
ALTER TABLE consumer_units ADD COLUMN icms_on_offset BOOLEAN;
ALTER TABLE consumer_units ADD COLUMN credits_shared BOOLEAN;
ALTER TABLE consumer_units ADD COLUMN plant_applied_on DATE;
ALTER TABLE consumer_units ADD COLUMN free_market_from DATE;
ALTER TABLE consumer_units ADD COLUMN free_market_discount_pct DOUBLE;
ALTER TABLE tariffs ADD COLUMN generation_brl_kw DOUBLE;
ALTER TABLE tariffs ADD COLUMN fio_b_brl_kwh DOUBLE;
ALTER TABLE tax_rates ADD COLUMN ibs_pct DOUBLE;
ALTER TABLE tax_rates ADD COLUMN icms_on_cbs BOOLEAN;
ALTER TABLE tax_rates ADD COLUMN cbs_credited BOOLEAN;
ALTER TABLE invoices ADD COLUMN other_brl DOUBLE;
ALTER TABLE invoices ADD COLUMN offset_kwh DOUBLE;
ALTER TABLE invoices ADD COLUMN offset_peak_kwh DOUBLE;
ALTER TABLE invoices ADD COLUMN reactive_gross_brl DOUBLE;
ALTER TABLE invoices ADD COLUMN reactive_kw DOUBLE;
ALTER TABLE invoices ADD COLUMN corrected_kw DOUBLE;
ALTER TABLE invoices ADD COLUMN corrected_peak_kw DOUBLE;
ALTER TABLE invoices ADD COLUMN generation_kw DOUBLE;
ALTER TABLE invoices ADD COLUMN supplier_brl DOUBLE;
ALTER TABLE invoices ADD COLUMN distributor VARCHAR;
ALTER TABLE invoices ADD COLUMN subgroup VARCHAR;
ALTER TABLE invoices ADD COLUMN free_market BOOLEAN;
ALTER TABLE invoices ADD COLUMN phases INTEGER;
ALTER TABLE invoices ADD COLUMN transformer_loss_pct DOUBLE;
ALTER TABLE invoices ADD COLUMN icms_pct DOUBLE;
ALTER TABLE invoices ADD COLUMN pis_cofins_pct DOUBLE;
ALTER TABLE invoices ADD COLUMN cbs_pct DOUBLE;
ALTER TABLE invoices ADD COLUMN ibs_pct DOUBLE;
ALTER TABLE invoices ADD COLUMN access_key VARCHAR;
ALTER TABLE invoices ADD COLUMN issued_on DATE;

CREATE TABLE invoice_items (
    batch INTEGER NOT NULL, consumer_unit VARCHAR NOT NULL, invoice_start DATE NOT NULL, line INTEGER NOT NULL,
    description VARCHAR, charge VARCHAR, billed_period VARCHAR, tariff_part VARCHAR, billed_quantity DOUBLE,
    gross_price_brl DOUBLE, net_price_brl DOUBLE, amount_brl DOUBLE, icms_brl DOUBLE, access_key VARCHAR,
    file_row INTEGER, first_batch INTEGER, first_row INTEGER
);
CREATE TABLE invoice_history (
    batch INTEGER NOT NULL, consumer_unit VARCHAR NOT NULL, invoice_start DATE NOT NULL, first_day DATE NOT NULL,
    last_day DATE, energy_kwh DOUBLE, peak_kwh DOUBLE, offpeak_kwh DOUBLE, peak_kw DOUBLE, offpeak_kw DOUBLE,
    reactive_kwh DOUBLE, access_key VARCHAR,
    file_row INTEGER, first_batch INTEGER, first_row INTEGER
);
CREATE TABLE cancelled_invoices (
    batch INTEGER NOT NULL, cancelled_key VARCHAR NOT NULL, cancelled_on DATE,
    file_row INTEGER, first_batch INTEGER, first_row INTEGER
);
