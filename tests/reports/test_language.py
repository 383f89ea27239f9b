import re
import string

import pytest

from lbo_core import resources
from lbo_core.model.assumptions import SPECS
from lbo_core.model.kinds import KINDS
from lbo_core.reports.language import Language, catalogue
from tests.helpers.support import sample_inputs

SOURCE = "\n".join(path.read_text("utf-8") for path in resources.PACKAGE.rglob("*.py"))


def test_both_languages_take_the_same_values():
    for key, texts in catalogue().items():
        english, portuguese = ({part[1:3] for part in string.Formatter().parse(t) if part[1]} for t in texts)
        assert english == portuguese, key


def test_every_message_that_the_code_names_exists():
    codes = re.findall(r'(?:(?<![.\w])notice|\.ask)\(\s*"(\w+)"', SOURCE)
    # A measure's advice travels as a notice too.
    keys = {f"notice.{code}" for code in codes if f"advice.{code}" not in catalogue()}
    keys |= set(re.findall(r'say\(\s*["\']([\w.]+)["\']', SOURCE))
    keys |= {f"field.{name}" for kind in KINDS.values() for name in kind.readable}
    keys |= {f"assumption.{name}" for name in SPECS}
    assert len(keys) > 300
    assert keys - catalogue().keys() == set()


def test_every_notice_is_used():
    codes = {
        key.removeprefix("notice.").removesuffix("_like") for key in catalogue() if key.startswith("notice.")
    }
    assert {code for code in codes if f'"{code}"' not in SOURCE} == set()


@pytest.mark.parametrize(
    ("method", "value", "english", "portuguese"),
    [
        ("brl", 1_298_779.92, "R$ 1.3M", "R$ 1,3 mi"),
        ("brl", 999_700, "R$ 1.0M", "R$ 1,0 mi"),
        ("brl", -5324, "−R$ 5.3k", "−R$ 5,3 mil"),
        ("brl", -0.2, "R$ 0", "R$ 0"),
        ("brl", None, "—", "—"),
        ("kwh", 2_362_760, "2.36 GWh", "2,36 GWh"),
        ("number", 12_345.6, "12,346", "12.346"),
        ("months", 1, "1 month", "1 mês"),
    ],
)
def test_figures_follow_the_language(method, value, english, portuguese):
    said = [getattr(Language(code), method)(value).replace("\u00a0", " ") for code in ("en", "pt")]
    assert said == [english, portuguese]


def test_the_samples_notes_are_translated_and_a_users_are_not():
    notes = {inputs.station.note for inputs in sample_inputs().values()}
    assert {note for note in notes if Language("pt").note(note) == note} == set()
    assert Language("pt").note("Save {this}") == "Save {this}"
