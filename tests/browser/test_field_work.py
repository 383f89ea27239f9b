from playwright.sync_api import expect

from lbo_core.fleet import Fleet
from tests.helpers.steps import choose, click, downloaded, press, redrawing

STATIONS = "station,name,motor_kw,speed_rpm\nrio,Captação Rio Verde,29.42,1770\n"


def test_a_pump_test_is_typed_on_a_tablet_and_its_result_read(url, open_page, file):
    Fleet().import_files(file(STATIONS))
    page = open_page(f"{url}/station?id=rio&tab=tests", "pt-BR")
    page.set_viewport_size({"width": 820, "height": 1100})
    press(page, "Lançar um ensaio")
    choose(page, "Bomba", "G1")
    result = page.locator(".st-key-test-result")

    def type_in(readings):
        for label, text in readings.items():
            with redrawing(page):
                page.get_by_label(label).focus()
                page.keyboard.insert_text(text)

    type_in({"Vazão bombeada": "437", "Pressão de sucção": "-2,25", "Pressão de recalque": "16,5"})
    type_in({"Horas por dia": "11", "Potência elétrica": "3"})
    expect(result.get_by_role("alert")).to_contain_text("Uma das três está errada")
    type_in({"Potência elétrica": "0,5"})  # still in the box: no Enter, and no button
    expect(result).to_contain_text("73,2%")
    type_in({"Tensão 1": "muita"})
    expect(result.get_by_role("alert")).to_contain_text("Tensão 1: esperava-se um número")
    expect(result).to_contain_text("73,2%")
    with redrawing(page):
        page.get_by_label("Tensão 1").fill("")

    press(page, "Salvar o ensaio")
    click(page.get_by_role("link", name="Ver as bombas desta estação"))
    expect(page.get_by_role("row", name="Rendimento do conjunto")).to_contain_text("73,2%")
    assert "\nVazão;437;m³/h\n" in downloaded(page, "CSV").read_text("utf-8-sig")
