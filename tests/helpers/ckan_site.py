"""A stand-in for ANEEL's open data on loopback: `datastore_search`, as CKAN's documentation gives it."""

import csv
import json
import threading
from contextlib import contextmanager, suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qsl, urlsplit

from lbo_core.ingest.tables.from_aneel import FLAGS_RESOURCE, TARIFFS_RESOURCE

_MADE_UP_CNPJ = "11222333000144"  # as `aneel_rows` writes it


def records(text, cnpj=_MADE_UP_CNPJ):
    return list(csv.DictReader(text.replace(_MADE_UP_CNPJ, cnpj).splitlines(), delimiter=";"))


class Site:
    """`tamper` takes a query and its result, and may change the result, or give a status and a body."""

    def __init__(self, tariffs, flags, rows_max=1000):
        self.tariffs, self.flags, self.rows_max = tariffs, flags, rows_max
        self.queries = []
        self.tamper = lambda query, result: None
        self.encoding, self.encode = None, None  # a Content-Encoding, and what makes a body so
        self.closing = threading.Event()

    def _search(self, query):
        table = {TARIFFS_RESOURCE: self.tariffs, FLAGS_RESOURCE: self.flags}[query["resource_id"]]
        rows = [{"_id": number, **row} for number, row in enumerate(table, 1)]
        for name, value in json.loads(query.get("filters", "{}")).items():
            rows = [row for row in rows if row[name] == value]
        total = len(rows)
        if "fields" in query:
            rows = [{name: row[name] for name in query["fields"].split(",")} for row in rows]
        if query.get("distinct") == "true":
            rows = list({json.dumps(row): row for row in rows}.values())
        offset, limit = int(query.get("offset", 0)), min(int(query.get("limit", 100)), self.rows_max)
        if "sort" in query:
            rows.sort(key=lambda row: [row[name] for name in query["sort"].split(",")])
        elif offset:  # unsorted, pages come in no one order
            rows.reverse()
        counted = {} if query.get("include_total") == "false" else {"total": total}
        return {"records": rows[offset : offset + limit], "limit": limit, **counted}

    def answer(self, address):
        """A status, and the body in pieces."""
        url = urlsplit(address)
        if url.path != "/api/3/action/datastore_search":
            return 400, [b'"Bad request - Action name not known"']
        self.queries.append(query := dict(parse_qsl(url.query)))
        try:
            result = self._search(query)
        except KeyError as error:
            refusal = {"__type": "Validation Error", "fields": [f"field {error} not in table"]}
            return 409, [json.dumps({"success": False, "error": refusal}).encode()]
        return self.tamper(query, result) or (200, [json.dumps({"success": True, "result": result}).encode()])


@contextmanager
def standing_in(site, tls=None):
    """Gives the environment that points the update at it. `tls` is a server's context, for HTTPS."""

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            status, pieces = site.answer(self.path)
            with suppress(OSError):  # the client gave up
                self.send_response(status)
                if site.encoding:
                    self.send_header("Content-Encoding", site.encoding)
                    pieces = [site.encode(b"".join(pieces))]
                self.end_headers()
                for piece in pieces:
                    self.wfile.write(piece)

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        if tls:
            server.socket = tls.wrap_socket(server.socket, server_side=True)
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        try:
            url = f"http{'s' if tls else ''}://127.0.0.1:{server.server_port}/api/3/action"
            yield {"LBO_ANEEL_URL": url, "NO_PROXY": "*", "no_proxy": "*"}
        finally:
            site.closing.set()
            server.shutdown()
