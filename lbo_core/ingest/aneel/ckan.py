"""Reads whole tables from a CKAN site's `datastore_search`, within limits of time and size."""

import json
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, TypeAlias

import anyio
import httpx
from anyio.from_thread import BlockingPortal, start_blocking_portal

from lbo_core.model.notice import FleetError, Notice, notice

PAGE_ROWS = 5000  # a site may give fewer: `ckan.datastore.search.rows_max`
MAX_REPLY_S = 60  # from connecting to the last byte
MAX_REPLY_MB = 20
MAX_ROWS = 100_000  # of one search
MAX_PAGES = 200

Record: TypeAlias = dict[str, Any]


def changed(how: Notice) -> FleetError:
    """The refusal of a reply that is not what the site used to give."""
    return FleetError(notice("site_changed", how=how))


def _json_in(body: bytes) -> Any:
    try:
        return json.loads(body)
    except (ValueError, RecursionError):
        return None


def _result_of(status: int, body: bytes) -> dict[str, Any]:
    """CKAN explains an error in JSON, under any status; a proxy or a firewall answers with a page."""
    reply = _json_in(body)
    if isinstance(reply, dict) and reply.get("success") is False:
        reason = json.dumps(reply.get("error"), ensure_ascii=False)[:200]
        raise FleetError(
            notice("site_refused", status=status, reason="".join(filter(str.isprintable, reason)))
        )
    if status != httpx.codes.OK:
        raise FleetError(notice("site_error", status=status))
    result = reply.get("result") if isinstance(reply, dict) else None
    records = result.get("records") if isinstance(result, dict) else None
    if not (isinstance(result, dict) and isinstance(records, list) and all(type(r) is dict for r in records)):
        raise changed(notice("reply_not_a_table"))
    return result


@dataclass(frozen=True)
class Datastore:
    _url: str
    _client: httpx.AsyncClient
    _portal: BlockingPortal

    async def _get(self, query: Mapping[str, str | int]) -> tuple[int, bytes]:
        # httpx times each read, which a trickle never trips; only a cancellation bounds the whole.
        with anyio.fail_after(MAX_REPLY_S):
            async with self._client.stream("GET", self._url, params=query) as reply:
                body = bytearray()
                async for chunk in reply.aiter_raw():
                    body += chunk
                    if len(body) > MAX_REPLY_MB * 1e6:
                        raise FleetError(notice("reply_too_large", limit_mb=MAX_REPLY_MB))
                return reply.status_code, bytes(body)

    def _page(self, query: Mapping[str, str | int]) -> dict[str, Any]:
        try:
            return _result_of(*self._portal.call(self._get, query))
        except TimeoutError:
            raise FleetError(notice("site_too_slow", limit_s=MAX_REPLY_S)) from None
        except (httpx.UnsupportedProtocol, httpx.InvalidURL):
            raise FleetError(notice("network_settings")) from None
        except (httpx.HTTPError, OSError) as error:
            raise FleetError(notice("site_unreachable", reason=str(error)[:200] or repr(error))) from None

    def _pages(self, fields: Sequence[str], /, **query: str) -> Iterator[dict[str, Any]]:
        """Page after page, for as long as the caller goes on asking."""
        offset = 0
        for _ in range(MAX_PAGES):
            page = self._page({**query, "limit": PAGE_ROWS, "offset": offset})
            if absent := tuple(name for name in fields if any(name not in r for r in page["records"])):
                raise changed(notice("reply_lacks_fields", names=absent))
            if (offset := offset + len(page["records"])) > MAX_ROWS:
                break
            yield page
        raise changed(notice("reply_endless", rows=MAX_ROWS, pages=MAX_PAGES))

    def distinct(self, resource: str, fields: Sequence[str]) -> list[Record]:
        """Each combination of these fields. Some versions' `total` counts every row, so it is not used."""
        names, found = ",".join(fields), list[Record]()
        query = {"fields": names, "sort": names, "distinct": "true", "include_total": "false"}
        for page in self._pages(fields, resource_id=resource, **query):
            if not page["records"]:
                break
            found += page["records"]
        return found

    def rows(self, resource: str, fields: Sequence[str], filters: Mapping[str, object]) -> list[Record]:
        """Every row with these values, once. Without `sort`, pages may overlap."""
        found: list[Record] = []
        totals = set()
        query = {"resource_id": resource, "sort": "_id", "filters": json.dumps(filters)}
        for page in self._pages(("_id", *fields), **query):
            if type(total := page.get("total")) is not int or page.get("total_was_estimated"):
                raise changed(notice("reply_lacks_fields", names=("total",)))
            totals.add(total)
            found += page["records"]
            if len(totals) > 1 or len(found) >= total or not page["records"]:
                break
        ids = [record["_id"] for record in found]
        in_order = all(type(each) is int for each in ids) and all(a < b for a, b in pairwise(ids))
        if totals != {len(found)} or not in_order:
            raise FleetError(notice("pages_disagree"))
        if any(record.get(name) != value for record in found for name, value in filters.items()):
            raise changed(notice("reply_unfiltered"))
        return found


@contextmanager
def datastore_at(api_url: str) -> Iterator[Datastore]:
    """One connection, by way of the environment's proxy. Its own thread lets a notebook call it too."""
    # Uncompressed, so that the limit of size is on what is held in memory.
    headers = {"User-Agent": "lbo-fleet", "Accept": "application/json", "Accept-Encoding": "identity"}
    try:
        client = httpx.AsyncClient(headers=headers, timeout=None)
    except (ValueError, ImportError, OSError, httpx.InvalidURL):  # whose text may hold a proxy's password
        raise FleetError(notice("network_settings")) from None
    with ExitStack() as stack:
        portal = stack.enter_context(start_blocking_portal())
        stack.callback(portal.call, client.aclose)
        yield Datastore(f"{api_url.rstrip('/')}/datastore_search", client, portal)
