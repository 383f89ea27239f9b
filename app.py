"""Entry script: `streamlit run app.py`."""

from lbo_core.dashboard.shell import main

main()
