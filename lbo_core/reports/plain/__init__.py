"""Results as plain data. These keys are the CLI's JSON and the notebook API: a promise, so add with care."""
