"""One thin module for each page. The folder is not named `pages`, or a deep link would skip `app.py`."""
