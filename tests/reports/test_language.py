import re
import string
from itertools import pairwise

import pytest

from lbo_core import resources
from lbo_core.model.assumptions import SPECS
from lbo_core.model.kinds import KINDS
from lbo_core.reports.language import Language, catalogue, read_messages
from tests.helpers.support import sample_inputs

SOURCE = "\n".join(path.read_text("utf-8") for path in resources.PACKAGE.rglob("*.py"))


# A placeholder is a count if it has no decimals, or if it has no format and one of these names.
COUNTS = {"count", "total", "days", "months", "years", "rows", "starts", "before", "after", "have"}
LIMITS = {"limit", "limit_s", "most", "least"}  # constants of the product, none of which is 1
NOT_PLURALS = {"is", "as", "has", "this", "its", "less", "menos", "mais", "das", "dos", "nas", "nos", "ambas"}
# A plural noun, at once or after one word that is no preposition.
PLURAL_NEXT = re.compile(r"\s(?:(?!(?:of|on|in|de|em|das) )[a-zà-ú]+ )??([a-zà-ú]{2,}s)\b")


def placeholders(text):
    """Each placeholder's name and format, with those inside a plural's words in place of the plural."""
    for _, name, spec, _ in string.Formatter().parse(text):
        if name and spec.startswith("plural:"):
            yield from placeholders(spec)
        elif name:
            yield name, spec


def bare_counts(text):
    """The counts that are followed by a noun that is always plural."""
    for (_, name, spec, _), (following, *_) in pairwise(string.Formatter().parse(text)):
        is_count = name not in LIMITS and (spec == "0" or (not spec and name in COUNTS))
        noun = PLURAL_NEXT.match(following)
        if is_count and noun and noun[1] not in NOT_PLURALS:
            yield name


def test_both_languages_take_the_same_values():
    for key, (english, portuguese) in catalogue().items():
        assert set(placeholders(english)) == set(placeholders(portuguese)), key


@pytest.mark.parametrize(
    ("text", "is_bare"),
    [
        ("At {count} stations.", True),
        ("Em {viable:0} estações.", True),
        ("{count:0} bad rows", True),
        ("{count} {count:plural:station|stations}", False),
        ("{count:plural:one pump|{count} pumps}", False),
        ("Stations: {count}.", False),
        ("{path} holds data.", False),
    ],
)
def test_a_bare_count_is_recognised(text, is_bare):
    assert bool(list(bare_counts(text))) == is_bare


def test_no_message_puts_a_bare_count_before_a_plural_noun():
    bare = {key: text for key, texts in catalogue().items() for text in texts if list(bare_counts(text))}
    assert bare == {}, "write {count} {count:plural:station|stations}"


def test_every_plural_has_two_forms_and_counts_a_value_of_its_message():
    for key, texts in catalogue().items():
        for text in texts:
            for _, name, spec, _ in string.Formatter().parse(text):
                if name and spec.startswith("plural"):
                    assert re.fullmatch(r"plural:[^|]+\|[^|]+", spec), key
                    assert name in dict(placeholders(text)), key


@pytest.mark.parametrize(
    ("count", "english", "portuguese"),
    [
        (0, "0 stations", "0 estações"),
        (1, "1 station", "1 estação"),
        (1.2, "1 station", "1 estação"),
        (2, "2 stations", "2 estações"),
        (1_000_000, "1,000,000 stations", "1.000.000 estações"),
        (None, "— stations", "— estações"),
    ],
)
def test_a_noun_agrees_with_its_count(count, english, portuguese):
    texts = [Language(code)("understood.station_count", stations=count) for code in ("en", "pt")]
    assert texts == [english, portuguese]


def test_a_plural_may_hold_its_count():
    assert [Language("pt")("plan.n_pumps", count=count) for count in (1, 3)] == ["uma bomba", "3 bombas"]


def test_a_key_that_two_files_define_is_refused(tmp_path):
    (tmp_path / "first.toml").write_text('[notice]\nlate = ["Late.", "Atrasada."]')
    assert read_messages(tmp_path) == {"notice.late": ["Late.", "Atrasada."]}
    (tmp_path / "second.toml").write_text('notice.late = ["Overdue.", "Vencida."]')
    with pytest.raises(ValueError, match=r"notice\.late is defined in both first\.toml and second\.toml"):
        read_messages(tmp_path)


def test_no_key_of_the_product_is_defined_twice():
    assert read_messages(resources.PACKAGE / "reports" / "messages") == catalogue()


def test_every_message_that_the_code_names_exists():
    codes = re.findall(r'(?:(?<![.\w])notice|\.ask)\(\s*"(\w+)"', SOURCE)
    # A measure's advice travels as a notice too.
    keys = {f"notice.{code}" for code in codes if f"advice.{code}" not in catalogue()}
    keys |= set(re.findall(r'say\(\s*["\']([\w.]+)["\']', SOURCE))
    keys |= {f"field.{name}" for kind in KINDS.values() for name in kind.readable}
    keys |= {f"assumption.{name}" for name in SPECS}
    assert len(keys) > 300
    assert keys - catalogue().keys() == set(), "add these to reports/messages/; a measure's go under `advice`"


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
