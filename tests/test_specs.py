"""The spec strings of built-in methods and metrics."""

from contextlib import suppress

import pytest
from hypothesis import given
from hypothesis import strategies as st

from hazebench.tasks import registry
from hazebench.tasks.entries import Method, Metric
from hazebench.tasks.errors import InputError
from hazebench.tasks.specs import parse_method, parse_metric

ENTRIES = [*registry.entries(Method).values(), *registry.entries(Metric).values()]
SPACE = st.sampled_from(["", " "])


def parse(entry, text):
    return parse_metric(text) if isinstance(entry, Metric) else parse_method(text).origin


def values_of(parameter):
    if isinstance(parameter.default, bool):
        return st.booleans()
    if isinstance(parameter.default, str):
        return st.sampled_from(parameter.choices or [parameter.default])
    low = next((at for at in (parameter.minimum, parameter.above) if at is not None), -1e20)
    high = next((at for at in (parameter.maximum, parameter.below) if at is not None), 1e20)
    if isinstance(parameter.default, int):
        whole = st.integers(int(max(low, -999)), int(min(high, 999)))
        numbers = whole.filter(lambda number: number % 2 or not parameter.odd)
    else:
        numbers = st.floats(low, high)
    return numbers.filter(lambda number: number not in (parameter.above, parameter.below))


@given(st.sampled_from([entry for entry in ENTRIES if entry.parameters]), st.data())
def test_any_spelling_gives_the_values_and_one_canonical_form(entry, data):
    choices = {each.name: values_of(each) | st.just(each.default) for each in entry.parameters}
    chosen = data.draw(st.fixed_dictionaries({}, optional=choices))
    gap = data.draw(SPACE)
    order = data.draw(st.permutations(list(chosen)))
    settings = f",{gap}".join(f"{name}{gap}={gap}{chosen[name]}" for name in order)
    spec = parse(entry, f"{gap}{entry.name.upper()}:{gap}{settings}")
    assert spec.arguments == {each.name: each.default for each in entry.parameters} | chosen

    again = parse(entry, spec.label)
    assert (again.label, again.identity) == (spec.label, spec.identity)
    changed = [it.name for it in entry.parameters if spec.arguments[it.name] != it.default]
    stated = filter(None, spec.label.partition(":")[2].split(","))
    assert [setting.partition("=")[0] for setting in stated] == changed


PIECES = ["tarel", "hde", "plausible", "p", "sv", "gamma", "nan", "1e", *":=,+/.- 019é\0"]


@given(st.lists(st.sampled_from(PIECES), max_size=8).map("".join), st.sampled_from(["", "tarel:"]))
def test_any_text_is_a_spec_or_is_refused(text, start):
    for parser in (parse_method, parse_metric):
        label = None
        with suppress(InputError):
            label = parser(start + text).label
        assert label is None or parser(label).label == label


def test_a_plus_sign_starts_a_step_except_in_a_number():
    assert parse_method("tarel:p=0.09e+1 + plausible").label == "tarel:p=0.9+plausible"
    method = parse_method("C++ net+plausible", existing=("C++ net",))
    assert (method.origin, len(method.steps)) == ("C++ net", 1)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("tarrel", "did you mean 'tarel'"),
        ("tarel:svv=3", "did you mean 'sv'"),
        ("tarel:balance=globl", "did you mean 'global'"),
        ("tarel+plausable", "did you mean 'plausible'"),
        ("plausible", r"write METHOD\+plausible"),
        ("tarel:p", "write p=VALUE"),
        ("tarel:p=0.5,p=0.6", "given twice"),
        ("tarel:p=nan", "p must be a number"),
    ],
)
def test_a_mistake_gets_its_cure(text, message):
    with pytest.raises(InputError, match=message):
        parse_method(text)
