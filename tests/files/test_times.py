import pytest

from perfectq import JobError
from perfectq.files.times import read_times

TIMES = [1.5, 20, 0.25, 1234.5]


def read(text, encoding="utf-8", **options):
    return read_times(text.encode(encoding), "t.csv", **options)


@pytest.mark.parametrize(
    "text",
    [
        "1.5\n20\n.25\n1.2345e3",
        "service time (µs)\n\n1.5\n20\n\n0.25\n1234.5\n\n",
        "Dauer\n1,5\n20\n0,25\n1.234,5",
        "1,5\n20\n0,25\n1234,5",
        "Log of May\n\npath;took\n/a;1,5\n/b;20\n;\n/c;0,25\n/d;1\xa0234,5",
        'path,took\n"/a,b",1.5\n"two\nlines",20\n/c,0.25\n/d,"1,234.5"',
        ",0\n0,1.5\n1,20\n2,0.25\n3,1234.5",
        "# from the proxy\nid\twhen\ttook\n7\t1 May\t1.5\n8\t1 May\t20\n9\t\t0.25\n10\t\t1234.5",
        "path took\n/a   1.5 ms\n/b   20 ms\n/c 0.25ms\n/d 1234.5 ms",
        "1500 ms\n20s\n250000µs\n00:20:34.5",
        "| took |\n|---|\n| 1.5 |\n| 20 |\n| 0.25 |\n| 1234.5 |",
        "took\n1.5\n20\ntook\n0.25\n1234.5",
        "1.5, 20, 0.25, 1234.5",
    ],
    ids=lambda text: text[:25],
)
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_forms_of_one_column(text, encoding):
    assert read(text, encoding).values == pytest.approx(TIMES)


@pytest.mark.parametrize(("title", "encoding"), [("Задержка", "cp1251"), ("応答時間", "cp932")])
def test_any_code_page_will_do(title, encoding):
    assert read(f"{title},t\n{title},3\n{title},8", encoding).values == [3, 8]


def test_what_was_read_is_told():
    times = read("Monday\npath,took\n/a,\n/b,2ms\n/c,NA\n/d,5ms")
    assert times[:3] == ([2, 5], "took", "ms")
    assert times.notes == [
        "Line 1 was taken for a heading.",
        "Rows with no time were left out: 2, the first on line 3.",
    ]


@pytest.mark.parametrize(
    ("text", "message", "options", "values"),
    [
        ("status,Took\n200,3\n404,5", "'status', 'Took'.*--column", {"column": "took"}, [3, 5]),
        ("7,5\n2,25", "--column", {"column": "2"}, [5, 25]),
        ("7,5\n2,25", "--decimal ,", {"decimal": ","}, [7.5, 2.25]),
        ("t\n987\n1,234", "line 3: .*--decimal", {"decimal": "."}, [987, 1234]),
        ("t\n987\n1,234", "line 3: .*--decimal", {"decimal": ","}, [987, 1.234]),
        ("took, ms\n7,5\n2,25", "--column", {"decimal": ","}, [7.5, 2.25]),
        ("t\n987\n1.234", "line 3: .*--decimal", {"decimal": ","}, [987, 1234]),
    ],
)
def test_an_option_settles_what_is_open(text, message, options, values):
    with pytest.raises(JobError, match=message):
        read(text)
    assert read(text, **options).values == values


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("t\n1\n2\nabout 3\n4", {}, "line 4: 'about 3' is not a time"),
        ("t\n1\n#DIV/0!\n4", {}, "line 3: '#DIV/0!' is not a time"),
        ("t\nabout 3\n1\n4", {}, "line 2: 'about 3' is not a time"),
        ("path,t\n/a,inf\n/b,1\n/c,4", {}, "line 2: 'inf' is not a time"),
        ("t\n1\n-2", {}, "line 3: .*not negative"),
        ("t\n1\n1e999", {}, "line 3: .*finite"),
        ("t\n1.5\n2,5", {}, "line 3: '2,5' is not a number with '.'"),
        ("t\n1ms\n2", {}, "line 3: '2' has no unit"),
        ("path,t\n/a,1\n/b,2,5\n/c,3", {}, "line 3: 3 cells"),
        ("/a 1\n/b 2\n3\n/d 4", {}, "line 3: 1 cells"),
        ('t,path\n1,"/a\n2,/b\n3,/c', {}, "line 2: a quote is not closed"),
        ("path,t\n/a,1\n/b,5\nTotal,6", {}, "line 4: .*a total"),
        ("1\n2\n3\n4\n5\n15", {}, "line 6: .*a total"),
        ("a,b\n1,2", {"column": "c"}, "no column 'c'. It has 'a', 'b'"),
        ("a,A\n1,2", {"column": "a"}, "several columns are called"),
        ("took\n", {}, "holds no times"),
        ("", {}, "holds no times"),
        ("PK\3\4", {}, "workbook.*as CSV"),
    ],
)
def test_refusals(text, options, message):
    with pytest.raises(JobError, match=f"^t.csv: .*{message}"):
        read(text, **options)
