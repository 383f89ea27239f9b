"""Reads whole tables from a CKAN site's `datastore_search`, within limits of time and size."""

import gzip
import io
import json
import zlib
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, TypeAlias

import anyio
import httpx
from anyio.from_thread import BlockingPortal, start_blocking_portal

from lbo_core.ingest.aneel.certificates import certificate_fault, trusting_context
from lbo_core.model.notice import FleetError, Notice, notice

PAGE_ROWS = 5000  # a site may give fewer: `ckan.datastore.search.rows_max`
MAX_REPLY_S = 60  # from connecting to the last byte
MAX_REPLY_MB = 20  # as it comes, and again once it is decompressed
MAX_ROWS = 100_000  # of one search
MAX_PAGES = 200

Record: TypeAlias = dict[str, Any]


def changed(how: Notice) -> FleetError:
    """The error for a reply from ANEEL's site that does not have the form that is expected."""
    return FleetError(notice("site_changed", how=how))


def _within_limit(body: bytes | bytearray) -> None:
    """Refuses a reply that is too large."""
    if len(body) > MAX_REPLY_MB * 1e6:
        raise FleetError(notice("reply_too_large", limit_mb=MAX_REPLY_MB))


def _inflated(body: bytes, most_bytes: int) -> bytes:
    """The first bytes of a body in "deflate", which some servers send without zlib's header."""
    try:
        return zlib.decompressobj().decompress(body, most_bytes)
    except zlib.error:
        return zlib.decompressobj(-zlib.MAX_WBITS).decompress(body, most_bytes)


def _decompressed(body: bytes, encodings: Sequence[str]) -> bytes:
    """A reply's body with its encodings undone, within the limit of size.

    httpx would expand each piece whole, and a small piece can hold gigabytes.
    """
    most_bytes = int(MAX_REPLY_MB * 1e6) + 1
    for encoding in map(str.lower, reversed(encodings)):
        try:
            if encoding in ("gzip", "x-gzip"):
                body = gzip.GzipFile(fileobj=io.BytesIO(body)).read(most_bytes)
            elif encoding == "deflate":
                body = _inflated(body, most_bytes)
            elif encoding not in ("identity", ""):
                raise changed(notice("reply_encoding_unknown", text=encoding[:40]))
        except (OSError, EOFError, zlib.error):
            raise changed(notice("reply_damaged")) from None
        _within_limit(body)
    return body


def _json_in(body: bytes) -> Any:
    """The JSON in a reply's body, or None if it has none."""
    try:
        return json.loads(body)
    except (ValueError, RecursionError):
        return None


def _result_of(status: int, body: bytes) -> dict[str, Any]:
    """The `result` in a CKAN site's reply, refusing a reply that is an error or holds no table.

    CKAN explains an error in JSON, under any status, whereas a proxy or a firewall answers with a page.
    """
    reply = _json_in(body)
    if isinstance(reply, dict) and reply.get("success") is False:
        explanation = json.dumps(reply.get("error"), ensure_ascii=False)[:200]
        reason = "".join(filter(str.isprintable, explanation))
        raise FleetError(notice("site_refused", status=status, reason=reason))
    if status != httpx.codes.OK:
        raise FleetError(notice("site_error", status=status))
    result = reply.get("result") if isinstance(reply, dict) else None
    records = result.get("records") if isinstance(result, dict) else None
    is_table = isinstance(records, list) and all(type(record) is dict for record in records)
    if not (isinstance(result, dict) and is_table):
        raise changed(notice("reply_not_a_table"))
    return result


@dataclass(frozen=True)
class Datastore:
    """A connection to the tables of a CKAN site, such as ANEEL's open data."""

    _url: str
    _client: httpx.AsyncClient
    _portal: BlockingPortal

    async def _get(self, query: Mapping[str, str | int]) -> tuple[int, bytes]:
        """Makes one request, and gives the status and the body of its reply."""
        # httpx times each read, which a trickle never trips; only a cancellation bounds the whole.
        with anyio.fail_after(MAX_REPLY_S):
            async with self._client.stream("GET", self._url, params=query) as reply:
                body = bytearray()
                async for chunk in reply.aiter_raw():
                    body += chunk
                    _within_limit(body)
        encodings = reply.headers.get_list("Content-Encoding", split_commas=True)
        return reply.status_code, _decompressed(bytes(body), encodings)

    def _page(self, query: Mapping[str, str | int]) -> dict[str, Any]:
        """Fetches one page of search results from a CKAN site, raising `FleetError` if the network fails."""
        try:
            return _result_of(*self._portal.call(self._get, query))
        except TimeoutError:
            raise FleetError(notice("site_too_slow", limit_s=MAX_REPLY_S)) from None
        except (httpx.UnsupportedProtocol, httpx.InvalidURL):
            raise FleetError(notice("network_settings")) from None
        except (httpx.HTTPError, OSError) as error:
            unreachable = notice("site_unreachable", reason=str(error)[:200] or repr(error))
            raise FleetError(certificate_fault(error, httpx.URL(self._url).host) or unreachable) from None

    def _pages(self, fields: Sequence[str], /, **query: str) -> Iterator[dict[str, Any]]:
        """Fetches the pages of results of a CKAN search one by one, for as long as the caller asks.

        Every record must have `fields`.
        """
        offset = 0
        for _ in range(MAX_PAGES):
            page = self._page({**query, "limit": PAGE_ROWS, "offset": offset})
            records = page["records"]
            if absent := tuple(name for name in fields if any(name not in record for record in records)):
                raise changed(notice("reply_lacks_fields", names=absent))
            offset += len(records)
            if offset > MAX_ROWS:
                break
            yield page
        raise changed(notice("reply_endless", rows=MAX_ROWS, pages=MAX_PAGES))

    def distinct(self, resource: str, fields: Sequence[str]) -> list[Record]:
        """Fetches each distinct combination of some fields in one of the site's tables.

        It reads until a page is empty, because in some versions of CKAN `total` counts every row.
        """
        names = ",".join(fields)
        records: list[Record] = []
        query = {"fields": names, "sort": names, "distinct": "true", "include_total": "false"}
        for page in self._pages(fields, resource_id=resource, **query):
            if not page["records"]:
                break
            records += page["records"]
        return records

    def rows(self, resource: str, fields: Sequence[str], filters: Mapping[str, object]) -> list[Record]:
        """Fetches every row of one of the site's tables that has the values in `filters`, each once.

        The rows are sorted by id, since pages may otherwise overlap. They are refused unless their count
        and their order show that none was missed or repeated.
        """
        records: list[Record] = []
        totals = set()
        query = {"resource_id": resource, "sort": "_id", "filters": json.dumps(filters)}
        for page in self._pages(("_id", *fields), **query):
            total = page.get("total")
            if type(total) is not int or page.get("total_was_estimated"):
                raise changed(notice("reply_lacks_fields", names=("total",)))
            totals.add(total)
            records += page["records"]
            if len(totals) > 1 or len(records) >= total or not page["records"]:
                break
        ids = [record["_id"] for record in records]
        are_integers = all(type(row_id) is int for row_id in ids)
        in_order = are_integers and all(earlier < later for earlier, later in pairwise(ids))
        if totals != {len(records)} or not in_order:
            raise FleetError(notice("pages_disagree"))
        if any(record.get(name) != value for record in records for name, value in filters.items()):
            raise changed(notice("reply_unfiltered"))
        return records


@contextmanager
def datastore_at(api_url: str) -> Iterator[Datastore]:
    """Opens one connection to a CKAN site, by way of the environment's proxy.

    It runs on a thread of its own, so that a notebook, which has an event loop already, can use it too.
    """
    headers = {"User-Agent": "lbo-fleet", "Accept": "application/json", "Accept-Encoding": "gzip, deflate"}
    try:
        client = httpx.AsyncClient(headers=headers, timeout=None, verify=trusting_context())
    except (ValueError, ImportError, OSError, httpx.InvalidURL):  # whose text may hold a proxy's password
        raise FleetError(notice("network_settings")) from None
    with ExitStack() as stack:
        portal = stack.enter_context(start_blocking_portal())
        stack.callback(portal.call, client.aclose)
        yield Datastore(f"{api_url.rstrip('/')}/datastore_search", client, portal)
