"""The dashboard's entry script, for `streamlit run app.py`."""

import streamlit as st

from lbo_core.dashboard import server, shell

if __name__ == "__main__":  # Streamlit imports this file once for its `app`, then runs it for every page
    shell.main()
else:
    app = st.App(__file__, secrets=server.secrets(), middleware=server.MIDDLEWARE, lifespan=server.lifespan)
