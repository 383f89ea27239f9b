from tests.helpers.containers import zipped
from tests.helpers.pages import Page


def test_one_file_of_a_zip_is_corrected_among_many(fleet, file):
    members = {f"{i}.csv": f"station,name\ns{i},S\n" for i in range(26)}
    page = Page("data", "en", fleet, tab="upload")
    page.drop(file(zipped(members | {"log.csv": "station,time,flow\ns1,2024-01-01 00:00,10\n"}), "dados.zip"))
    assert "dados.zip/log.csv" in page.text
    page.choose("Unit of column 3", "L/s")
    page.press("Import")
    assert fleet.export("measurements").value.tolist() == [36]
