import pytest
from starlette.responses import RedirectResponse
from starlette.testclient import TestClient

from lbo_core.dashboard.deep_links import BackToThePage


@pytest.mark.parametrize(
    ("asked", "landed"),
    [
        ("https://lbo.example.org/station?id=a%26b+%C3%A7&tab=plan", "/station?id=a%26b+%C3%A7&tab=plan"),
        ("https://lbo.example.org/?lang=pt", "/?lang=pt"),
        ("https://other.example.com/meters", "/meters"),
        ("https://lbo.example.org//other.example.com", "/"),
        ("https://lbo.example.org/\\other.example.com", "/"),
        ("https://lbo.example.org/auth/logout", "/"),
        ("https://lbo.example.org/data?id=" + "x" * 5000, "/data"),
        ("https://[", "/"),
        ("", "/"),
    ],
    ids=lambda text: text[:50],
)
def test_signing_in_ends_on_a_page_of_this_dashboard(asked, landed):
    async def streamlit(*call):
        await RedirectResponse("/")(*call)

    client = TestClient(BackToThePage(streamlit), follow_redirects=False)
    client.get("/auth/login", headers={"Referer": asked})
    assert [client.get("/oauth2callback").headers["Location"] for _ in range(2)] == [landed, "/"]
    planted = client.get("/oauth2callback", headers={"Cookie": "lbo_asked=//other.example.com"})
    assert planted.headers["Location"] == "/"
