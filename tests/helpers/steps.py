"""What a visitor does, for the browser tests."""

from playwright.sync_api import expect


def settle(page):
    """Streamlit redraws after each action; acting before it has finished would act on the old page."""
    page.wait_for_timeout(400)
    page.wait_for_selector("[data-testid=stApp][data-test-script-state=notRunning]")


def choose(page, label, option):
    settle(page)
    box = page.get_by_role("combobox", name=label).first
    box.click()
    box.fill(option)
    page.get_by_role("option", name=option).first.click()
    settle(page)


def drop(page, *files):
    expect(page.locator("[data-testid=stFileUploaderDropzone]")).to_be_visible()
    settle(page)
    page.locator("input[type=file]").set_input_files(files)
    expect(page.get_by_role("heading", name=files[-1].name).first).to_be_visible()
    settle(page)


def confirm(page):
    settle(page)
    page.get_by_role("button", name="Import", exact=True).click()
    expect(page.get_by_text("Imported.")).to_be_visible()


def go(page, name):
    settle(page)
    page.get_by_test_id("stTopNavLink").filter(has_text=name).click()
    settle(page)


def ranking(page):
    return page.locator("table.ranking tbody tr")
