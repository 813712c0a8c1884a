"""What the VEN makes of the bytes that a VTN sends."""

from datetime import UTC, datetime, timedelta

from hypothesis import given, strategies as st
import pytest

from custom_components.echonet_energy.aggregator.openadr.document import (
    DocumentError,
    duration,
    number,
    parse,
    serialise,
    tag,
    time,
)


def payload(inside, prolog=""):
    wrapped = f"<oadrPayload><oadrSignedObject><m>{inside}</m></oadrSignedObject></oadrPayload>"
    return (prolog + wrapped).encode()


@pytest.mark.parametrize(
    ("body", "cause"),
    [
        (payload("&a;", '<!DOCTYPE x [<!ENTITY a "aaaa">]>'), "DTD"),
        (payload("", '<!DOCTYPE x SYSTEM "x.dtd">'), "DTD"),
        (payload("", "<!DOCTYPE x>").decode().encode("utf-16"), "DTD"),
        (payload("&undeclared;"), "XML"),
        (payload("<a>" * 30 + "</a>" * 30), "XML depth"),
        (payload("", '<?xml version="1.0" encoding="unheard-of"?>'), "XML"),
        (payload("", '<?xml version="1.0" encoding="shift_jis"?>'), "XML"),
        (payload("")[:-1], "XML"),
        (b"<html><body>Welcome</body></html>", "oadrSignedObject"),
    ],
)
def test_entities_dtds_deep_nesting_and_other_documents_are_refused(body, cause):
    with pytest.raises(DocumentError) as refusal:
        parse(body)
    assert refusal.value.detail == cause


@pytest.mark.parametrize(
    ("text", "seconds"),
    [
        ("PT30M", 1800),
        ("+PT1H30M15S", 5415),
        ("P1DT1S", 86401),
        ("P0Y0M0DT1H0M0S", 3600),
        ("P2W", 1209600),
        ("P0M", 0),
        ("PT0S", 0),
        ("P", 0),
    ],
)
def test_durations_are_read_as_icalendar_writes_them(text, seconds):
    assert duration(parse(payload(text)), ".") == timedelta(seconds=seconds)


@pytest.mark.parametrize("text", ["2026-06-10T08:00:00Z", "2026-06-10T08:00:00.000"])
def test_times_are_in_utc_with_or_without_the_z(text):
    assert time(parse(payload(text)), ".") == datetime(2026, 6, 10, 8, tzinfo=UTC)


@pytest.mark.parametrize(
    ("read", "text"),
    [
        *((duration, each) for each in ("-PT1H", "P1M", "P1Y", "30", "", f"P{'9' * 99}D")),
        *((number, each) for each in ("NaN", "INF", "1e999", "two", "", "1" * 300)),
        *((time, each) for each in ("0001-01-01T00:00:00+09:00", "9999-12-31T23:59:59Z", "17:00")),
    ],
)
def test_a_value_that_has_no_safe_meaning_is_refused(read, text):
    with pytest.raises(DocumentError):
        read(parse(payload(text)), ".")


@given(st.text(), st.integers(0, 10**7))
def test_whatever_is_written_stays_text_and_reads_back(text, seconds):
    length = timedelta(seconds=seconds)
    message = parse(serialise(tag("oadr:m", tag("ei:a", text), tag("ei:b", length))))
    assert [child.tag for child in message] == ["a", "b"]
    assert duration(message, "b/duration") == length
    if text.isprintable():
        assert message.findtext("a") == text
