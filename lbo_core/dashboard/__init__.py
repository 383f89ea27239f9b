"""The Streamlit dashboard. Users' text reaches a page only through `ui`, which escapes it."""
