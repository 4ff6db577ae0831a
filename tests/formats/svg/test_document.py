import gzip
import re

import pytest
from hypothesis import given, settings

import splinexport as sx
from splinexport.formats.common.read_options import Options
from splinexport.formats.svg import read_svg
from splinexport.support import limits
from tests.formats.drawings import check_result_or_input_error, damaged, noted, odd_numbers, svg, svg_text

TEXT = svg_text('<path id="Lüfter" d="M0,0 C1,2 3,4 5,0"/>')


def read(data):
    return read_svg(data if isinstance(data, bytes) else data.encode(), "a.svg", Options())


def declared(encoding):
    return f'<?xml version="1.0" encoding="{encoding}"?>\r\n{TEXT}'


@pytest.mark.parametrize(
    "data",
    [
        TEXT.encode("utf-8-sig"),
        TEXT.encode("utf-16"),
        declared("UTF-8").encode("utf-16-be"),
        declared("UTF-16").encode(),
        declared("ISO-8859-1").encode("latin-1"),
        declared("GB18030").encode("gb18030"),
        b"\n  " + declared("UTF-8").encode(),
        gzip.compress(TEXT.encode(), mtime=0),
        TEXT.replace('xmlns="http://www.w3.org/2000/svg"', "").encode(),
        TEXT.replace("xmlns=", "xmlns:s=").replace("<", "<s:").replace("<s:/", "</s:").encode(),
    ],
    ids=range(10),
)
def test_other_ways_to_save_the_file(data):
    assert read(data) == read(TEXT)


def test_undeclared_code_page_is_noted():
    curves, notes = noted(read, TEXT.encode("cp1252"))
    assert curves == read(TEXT) and "Windows-1252" in notes


def test_entities_as_illustrator_declares_them():
    doctype = '<!DOCTYPE svg PUBLIC "-//W3C//DTD SVG 1.1//EN" "svg11.dtd" [<!ENTITY ns "{}">]>'
    namespace = "http://www.w3.org/2000/svg"
    assert read(doctype.format(namespace) + TEXT.replace(namespace, "&ns;")) == read(TEXT)


def test_external_entity_is_not_fetched(tmp_path):
    other = tmp_path / "other.xml"
    other.write_text('<path d="M0,0 H9"/>')
    with pytest.raises(sx.InputError, match="never fetched"):
        read(f'<!DOCTYPE svg [<!ENTITY x SYSTEM "{other.as_uri()}">]>' + svg_text("&x;"))


def test_external_doctype_is_not_fetched(tmp_path):
    other = tmp_path / "other.dtd"
    other.write_text('<!ATTLIST path transform CDATA "scale(2)">')
    assert read(f'<!DOCTYPE svg SYSTEM "{other.as_uri()}">{TEXT}') == read(TEXT)


@pytest.mark.parametrize(
    ("entities", "body"),
    [
        ('<!ENTITY e0 "ha">' + "".join(f'<!ENTITY e{i + 1} "{f"&e{i};" * 10}">' for i in range(9)), "&e9;"),
        (f'<!ENTITY e "{"a" * 10_000}">', "&e;" * 10_000),
        ('<!ENTITY a "&b;"><!ENTITY b "&a;">', "&a;"),
    ],
    ids=["nested", "repeated", "circular"],
)
def test_runaway_entities_are_refused(entities, body):
    with pytest.raises(sx.InputError, match=r"entities expand|not declared before"):
        read(f"<!DOCTYPE svg [{entities}]>" + svg_text(f"<desc>{body}</desc>"))


def uses(levels, copies, leaf='<path id="g0" d="M0,0 H1"/>'):
    groups = "".join(f'<g id="g{i + 1}">' + f'<use href="#g{i}"/>' * copies + "</g>" for i in range(levels))
    return f'<defs>{leaf}{groups}</defs><use href="#g{levels}"/>'


@pytest.mark.parametrize(
    ("body", "message"),
    [
        (uses(10, 10), "limit of"),
        (uses(10, 10, leaf='<g id="g0"/>'), "limit of 1,000,000 elements"),
        (uses(2000, 1), "nested more than 64"),
        ("<g>" * 2000 + "</g>" * 2000, "nested more than 64"),
        ('<g id="a"><use href="#a"/></g>', "copy of itself; remove that <use>"),
    ],
    ids=["shapes", "empty groups", "deep use", "deep groups", "circular"],
)
def test_runaway_expansion_is_refused(body, message):
    with pytest.raises(sx.InputError, match=message):
        svg(body)


@pytest.mark.parametrize(("limit", "noun"), [("MAX_POINTS", "points"), ("MAX_CURVES", "curves")])
def test_copies_count_towards_the_limits(monkeypatch, limit, noun):
    body = uses(1, 5, leaf='<path id="g0" d="M0,0 H1 M0,1 H1 M0,2 H1"/>')
    assert len(svg(body)) == 15
    monkeypatch.setattr(limits, limit, 14)
    with pytest.raises(sx.InputError, match=f"limit of 14 {noun}"):
        svg(body)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "not well-formed"),
        ("\n\n" + TEXT[:-3], "line 3"),
        ("<html><svg/></html>", "<html>"),
        (svg_text("", 'viewBox="0 0 10"'), "viewBox"),
        (svg_text("", 'width="0" height="5"'), "width"),
    ],
)
def test_unreadable_file(text, message):
    with pytest.raises(sx.InputError, match=rf"^a\.svg.*{message}"):
        read(text)


RICH = svg_text(
    '<style>g > .a { visibility: hidden }</style><symbol id="s" viewBox="0 0 4 4"><circle r="2"/></symbol>'
    '<g transform="rotate(30 1 2) skewX(10) scale(2)" opacity="0.5"><use href="#s" width="9" height="8"/>'
    '<path d="m1,2 c1,2 3,4 5,6 s1,1 2,0 q1,1 2,0 t3,3 a5,4 30 1 0 6,1 h3 v2 z M0,0 A1,1 0 0 1 2,0 z"/>'
    '<rect x="1" width="50%" height="4mm" rx="1"/><polygon points="0,0 1,0 1,1"/></g>'
)


@settings(max_examples=200)
@given(damaged(re.findall(rb"[\d.]+|\D", RICH.encode()), [b"z", b"%", b"(", b"&", b"<g>", b"{", b" "]))
def test_damaged_text(data):
    check_result_or_input_error(read_svg, data)


@settings(max_examples=200)
@given(odd_numbers(RICH, r"(?<![\d/w])\d[\d.]*"))
def test_odd_numbers(data):
    check_result_or_input_error(read_svg, data)
